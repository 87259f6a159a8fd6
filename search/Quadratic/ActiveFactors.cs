using System.Runtime.CompilerServices;
using OpfCluster.Search.Algebra;

namespace OpfCluster.Search.Quadratic;

/// <summary>
/// Goldfarb and Idnani's (1983) factors of a Hessian H and the normals N of the active constraints: J·Jᵀ = H⁻¹ and
/// JᵀN = [R; 0], with R upper triangular. The first columns of J, J₁, span the active constraints; the others, J₂,
/// span their null space.
/// </summary>
internal sealed class ActiveFactors
{
    /// <summary>
    /// A normal n depends on the active ones if ‖J₂ᵀn‖² is no more than this share of ‖Jᵀn‖², which is taken for
    /// round-off.
    /// </summary>
    private const double DependenceTolerance = 1e-20;

    /// <summary>The columns of J.</summary>
    private readonly double[][] j;

    /// <summary>The columns of R, one for each active constraint.</summary>
    private readonly List<double[]> r = [];

    /// <summary>Jᵀn for the normal last projected.</summary>
    private readonly double[] image;

    private ActiveFactors(double[][] j)
    {
        this.j = j;
        image = new double[j.Length];
        Direction = new double[j.Length];
    }

    /// <summary>J₂J₂ᵀn for the normal last projected: the move that changes its constraint and no active one.</summary>
    public double[] Direction { get; }

    /// <summary>
    /// nᵀ·<see cref="Direction"/>: how fast the constraint changes along that move. It is 0 if the normal depends on
    /// the active ones.
    /// </summary>
    public double Slope { get; private set; }

    /// <summary>The factors with no active constraint, from the lower factor of H, which is used up.</summary>
    public static ActiveFactors Of(double[][] cholesky)
    {
        Dense.InvertLower(cholesky);
        return new ActiveFactors(cholesky);
    }

    /// <summary>Factors of the same size, to copy into.</summary>
    public ActiveFactors Blank() => new(Dense.Matrix(j.Length, j.Length));

    public void CopyTo(ActiveFactors other)
    {
        for (int i = 0; i < j.Length; i++)
            j[i].CopyTo(other.j[i], 0);

        // A column only ever moves to the left, so the other's are long enough to be used again.
        int reused = Math.Min(r.Count, other.r.Count);
        other.r.RemoveRange(reused, other.r.Count - reused);
        for (int i = 0; i < reused; i++)
            r[i].AsSpan(0, i + 1).CopyTo(other.r[i]);
        for (int i = reused; i < r.Count; i++)
            other.r.Add(r[i][..(i + 1)]);
    }

    /// <summary>Projects sign·normal, or sign times an axis where the normal is null.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Project(double[]? normal, int axis, double sign)
    {
        for (int i = 0; i < j.Length; i++)
            image[i] = sign * (normal is null ? j[i][axis] : Dense.Dot(normal, j[i]));

        var inNullSpace = image.AsSpan(r.Count);
        Array.Clear(Direction);
        Dense.AddCombination(Direction, inNullSpace, j.AsSpan(r.Count));
        double slope = Dense.Dot(inNullSpace, inNullSpace);
        Slope = slope > DependenceTolerance * Dense.Dot(image, image) ? slope : 0;
    }

    /// <summary>
    /// R⁻¹J₁ᵀn for the normal last projected: how fast each active multiplier falls as that of n rises.
    /// </summary>
    public void WriteDualDirection(Span<double> rates)
    {
        image.AsSpan(0, r.Count).CopyTo(rates);
        BackSubstitute(rates);
    }

    /// <summary>Makes the normal last projected active, by a Householder reflection of J₂.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add()
    {
        int last = r.Count;
        double length = Math.CopySign(Math.Sqrt(Slope), image[last]);
        double[] column = image[..(last + 1)];
        column[last] = -length;
        r.Add(column);

        // The tail of the image becomes the Householder vector v, and the direction becomes J₂v.
        image[last] += length;
        Dense.AddScaled(Direction, length, j[last]);

        double scale = -1 / (length * image[last]);
        for (int i = last; i < j.Length; i++)
        {
            if (image[i] != 0)
                Dense.AddScaled(j[i], scale * image[i], Direction);
        }
    }

    /// <summary>Drops an active constraint, and makes R triangular again by Givens rotations.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Remove(int slot)
    {
        r.RemoveAt(slot);
        for (int i = slot; i < r.Count; i++)
        {
            double diagonal = r[i][i];
            double below = r[i][i + 1];
            double length = Math.Sqrt(diagonal * diagonal + below * below);
            double cos = diagonal / length;
            double sin = below / length;

            for (int k = i; k < r.Count; k++)
            {
                double[] column = r[k];
                double upper = column[i];
                double lower = column[i + 1];
                column[i] = cos * upper + sin * lower;
                column[i + 1] = cos * lower - sin * upper;
            }
            Dense.Rotate(j[i], j[i + 1], cos, sin);
        }
    }

    /// <summary>Minimises gᵀx + ½xᵀHx subject to Nᵀx = b. On entry <paramref name="multipliers"/> holds b.</summary>
    /// <returns>The minimum.</returns>
    public double SolveEqualities(double[] gradient, Span<double> x, Span<double> multipliers)
    {
        // y = R⁻ᵀb, in place.
        for (int i = 0; i < r.Count; i++)
            multipliers[i] = (multipliers[i] - Dense.Dot(multipliers[..i], r[i])) / r[i][i];

        // x = J₁y − J₂J₂ᵀg, and the multipliers are −R⁻¹(y + J₁ᵀg).
        x.Clear();
        double minimum = 0;
        for (int i = 0; i < r.Count; i++)
        {
            double slope = Dense.Dot(gradient, j[i]);
            Dense.AddScaled(x, multipliers[i], j[i]);
            minimum += multipliers[i] * (slope + multipliers[i] / 2);
            multipliers[i] = -(multipliers[i] + slope);
        }
        for (int i = r.Count; i < j.Length; i++)
        {
            double slope = Dense.Dot(gradient, j[i]);
            Dense.AddScaled(x, -slope, j[i]);
            minimum -= slope * slope / 2;
        }
        BackSubstitute(multipliers);
        return minimum;
    }

    /// <summary>Multiplies by R⁻¹, in place.</summary>
    private void BackSubstitute(Span<double> values)
    {
        for (int i = r.Count - 1; i >= 0; i--)
        {
            values[i] /= r[i][i];
            Dense.AddScaled(values, -values[i], r[i].AsSpan(0, i));
        }
    }
}
