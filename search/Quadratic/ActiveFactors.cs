using System.Runtime.CompilerServices;
using OpfCluster.Search.Algebra;

namespace OpfCluster.Search.Quadratic;

/// <summary>
/// Goldfarb and Idnani's factors of a Hessian H and the normals N of the active constraints: J·Jᵀ = H⁻¹ and JᵀN = [R; 0],
/// with R upper triangular. The first columns of J, J₁, span the active constraints; the others, J₂, leave them be.
/// </summary>
internal sealed class ActiveFactors
{
    private readonly double[][] j;
    private readonly List<double[]> r = [];
    private readonly double[] image;

    /// <param name="cholesky">The lower factor of H, which is used up.</param>
    public ActiveFactors(double[][] cholesky)
    {
        Dense.InvertLower(j = cholesky);
        (image, Direction) = (new double[j.Length], new double[j.Length]);
    }

    /// <summary>J₂J₂ᵀn for the normal last projected: the move that changes its constraint and no active one.</summary>
    public double[] Direction { get; }

    /// <summary>nᵀ·<see cref="Direction"/>, or 0 if the normal depends on the active ones.</summary>
    public double Gain { get; private set; }

    /// <summary>Projects sign·normal, or sign times an axis where the normal is null.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Project(double[]? normal, int axis, double sign)
    {
        Array.Clear(Direction);
        for (int i = 0; i < j.Length; i++)
        {
            image[i] = sign * (normal is null ? j[i][axis] : Dense.Dot(normal, j[i]));
            if (i >= r.Count && image[i] != 0)
                Dense.AddScaled(Direction, image[i], j[i]);
        }
        double free = Dense.Dot(image.AsSpan(r.Count), image.AsSpan(r.Count));
        Gain = free > 1e-20 * Dense.Dot(image, image) ? free : 0;
    }

    /// <summary>R⁻¹J₁ᵀn for the normal last projected: how fast each active multiplier falls as this one rises.</summary>
    public void Trade(Span<double> rates)
    {
        image.AsSpan(0, r.Count).CopyTo(rates);
        BackSubstitute(rates);
    }

    /// <summary>Makes the normal last projected active, by a Householder reflection of J₂.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add()
    {
        int q = r.Count;
        double length = Math.CopySign(Math.Sqrt(Gain), image[q]);
        double[] column = image[..(q + 1)];
        column[q] = -length;
        Dense.AddScaled(Direction, length, j[q]);
        image[q] += length;
        double scale = -1 / (length * image[q]);
        for (int i = q; i < j.Length; i++)
        {
            if (image[i] != 0)
                Dense.AddScaled(j[i], scale * image[i], Direction);
        }
        r.Add(column);
    }

    /// <summary>Drops an active constraint, and makes R triangular again by Givens rotations.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Remove(int place)
    {
        r.RemoveAt(place);
        for (int i = place; i < r.Count; i++)
        {
            double length = Math.Sqrt(r[i][i] * r[i][i] + r[i][i + 1] * r[i][i + 1]), cos = r[i][i] / length, sin = r[i][i + 1] / length;
            for (int k = i; k < r.Count; k++)
            {
                double[] column = r[k];
                (column[i], column[i + 1]) = (cos * column[i] + sin * column[i + 1], cos * column[i + 1] - sin * column[i]);
            }
            Dense.Rotate(j[i], j[i + 1], cos, sin);
        }
    }

    /// <summary>Minimises gᵀx + ½xᵀHx subject to Nᵀx = b. On entry <paramref name="multipliers"/> holds b.</summary>
    public void SolveEqualities(double[] gradient, Span<double> x, Span<double> multipliers)
    {
        x.Clear();
        for (int i = 0; i < r.Count; i++)
            multipliers[i] = (multipliers[i] - Dense.Dot(multipliers[..i], r[i])) / r[i][i];
        for (int i = 0; i < j.Length; i++)
        {
            double along = Dense.Dot(gradient, j[i]);
            Dense.AddScaled(x, i < r.Count ? multipliers[i] : -along, j[i]);
            if (i < r.Count)
                multipliers[i] = -(multipliers[i] + along);
        }
        BackSubstitute(multipliers);
    }

    private void BackSubstitute(Span<double> values)
    {
        for (int i = r.Count - 1; i >= 0; i--)
            Dense.AddScaled(values, -(values[i] /= r[i][i]), r[i].AsSpan(0, i));
    }
}
