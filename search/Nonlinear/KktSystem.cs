using System.Runtime.CompilerServices;
using OpfCluster.Search.Sparse;

namespace OpfCluster.Search.Nonlinear;

/// <summary>
/// The linear system of an interior-point step, with Σ and D diagonal and positive:
/// <code>
/// [ H + Σ + δI   Jᵀ ] [dx]   [a]
/// [ J           −D  ] [dy] = [b]
/// </code>
/// A condensed inequality's row is eliminated beforehand, and adds JᵢᵀJᵢ/Dᵢ to H. The step is one of descent if the
/// matrix has one negative eigenvalue for each constraint, and δ is raised until it has (Wächter and Biegler, 2006,
/// algorithm IC).
/// </summary>
internal sealed class KktSystem
{
    private const int Absent = -1;

    /// <summary>Keeps the pivot of a variable with neither bounds nor curvature from being 0.</summary>
    private const double LeastShift = 1e-10;

    /// <summary>The paper's δ⁰, κ̄⁺, κ⁺ and 1/κ⁻, and a shift at which a step is no longer worth taking.</summary>
    private const double FirstShift = 1e-4, FirstGrowth = 100, Growth = 8, Decay = 3, LargestShift = 1e20;

    /// <summary>
    /// The least Dᵢ, against the square of its row's largest entry. It keeps dependent equalities from making the
    /// matrix singular, and a condensed row from drowning H in round-off. It slows the multipliers, and moves no
    /// solution.
    /// </summary>
    private const double LeastD = 1e-13, LeastCondensedD = 1e-12;

    /// <summary>
    /// Refinement ends at this residual, as a share of the right-hand side, or when it no longer halves.
    /// </summary>
    private const double WantedResidual = 1e-8;
    private const int MostRefinements = 5;

    private readonly Triplets jacobian;
    private readonly Triplets hessian;
    private readonly BlockLdl factors;

    // The place of each unknown in the order of elimination. A fixed variable and a condensed row are absent.
    private readonly int[] placeOfVariable;
    private readonly int[] placeOfConstraint;
    private readonly int multiplierCount;

    // Where the factors hold each place's diagonal, each entry of J and H, and each product of a condensed row.
    private readonly int[] diagonalSlots;
    private readonly int[] jacobianSlots;
    private readonly int[] hessianSlots;
    private readonly int[] productSlots;

    /// <summary>The entries of J that make up each condensed row.</summary>
    private readonly List<(int First, int End)> condensedRows = [];

    /// <summary>The condensed rows that have no entry at all.</summary>
    private readonly int[] constantRows;

    private readonly double[] ordered;
    private readonly double[] byVariable;
    private readonly double[] byConstraint;
    private double lastShift;

    /// <summary>
    /// Analyses the sparsity that the two lists have now. Their values are read at each factorisation.
    /// </summary>
    public KktSystem(INonlinearProgram program, Triplets jacobian, Triplets hessian)
    {
        this.jacobian = jacobian;
        this.hessian = hessian;
        Sigma = new double[program.Lower.Length];
        D = new double[program.Constraints.Length];
        byVariable = new double[Sigma.Length];
        byConstraint = new double[D.Length];
        placeOfVariable = [.. Enumerable.Repeat(Absent, Sigma.Length)];
        placeOfConstraint = [.. Enumerable.Repeat(Absent, D.Length)];

        // Unknowns are first placed in the program's order of groups, from which the pattern finds a better one.
        var groups = program.Groups;
        Place(program, [.. Enumerable.Range(0, groups.Count)]);
        multiplierCount = placeOfConstraint.Count(place => place != Absent);
        FindCondensedRows();
        var condensed = Enumerable.Range(0, D.Length).Where(row => placeOfConstraint[row] == Absent);
        constantRows = [.. condensed.Except(condensedRows.Select(entries => jacobian.Rows[entries.First]))];
        var links = new BlockPattern.Links(groups.Count);
        Visit(new Linker(links));
        var pattern = new BlockPattern(groups.Count, links);
        Place(program, pattern.PlaceOf);

        factors = new BlockLdl(pattern);
        ordered = new double[BlockLdl.BlockSize * groups.Count];
        diagonalSlots = [.. Enumerable.Range(0, ordered.Length).Select(place => factors.SlotOf(place, place))];
        List<int> slots = new(2 * (jacobian.Count + hessian.Count));
        Visit(new SlotFinder(factors, slots));
        jacobianSlots = [.. slots[..jacobian.Count]];
        hessianSlots = [.. slots.Slice(jacobian.Count, hessian.Count)];
        productSlots = [.. slots[(jacobian.Count + hessian.Count)..]];
    }

    private interface IEntryVisitor
    {
        /// <summary>An entry of the matrix, by its two places. One of them may be absent.</summary>
        void Visit(int first, int second);
    }

    /// <summary>Σ, for the caller to fill in.</summary>
    public double[] Sigma { get; }

    /// <summary>D, for the caller to fill in. Factorising raises it to its floor.</summary>
    public double[] D { get; }

    /// <summary>How many 4×4 blocks the factors have, which is what a solve costs.</summary>
    public int BlocksOfFactors => factors.Values.Length / (BlockLdl.BlockSize * BlockLdl.BlockSize);

    /// <summary>The δ of the last factorisation.</summary>
    private double Shift { get; set; }

    /// <summary>False if no shift gives the right inertia, as where a derivative is not a number.</summary>
    public bool TryFactorise()
    {
        RaiseD();
        if (TryFactorise(LeastShift))
            return true;

        double growth = lastShift == 0 ? FirstGrowth : Growth;
        double first = lastShift == 0 ? FirstShift : Math.Max(lastShift / Decay, Growth * LeastShift);
        for (double shift = first; shift < LargestShift; shift *= growth)
        {
            if (!TryFactorise(shift))
                continue;
            lastShift = shift;
            return true;
        }
        return false;
    }

    /// <summary>Solves for the right-hand side (a, b), with iterative refinement.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Solve(double[] a, double[] b, double[] dx, double[] dy, int mostRounds = MostRefinements)
    {
        Array.Clear(dx);
        Array.Clear(dy);
        a.CopyTo(byVariable, 0);
        b.CopyTo(byConstraint, 0);
        double size = LargestResidual();
        foreach (int row in constantRows)
            dy[row] = -b[row] / D[row];
        double last = double.PositiveInfinity;
        for (int round = 1; ; round++)
        {
            AddCorrection(dx, dy);
            if (round == mostRounds)
                return;

            for (int j = 0; j < a.Length; j++)
                byVariable[j] = a[j] - (Sigma[j] + Shift) * dx[j];
            for (int i = 0; i < b.Length; i++)
                byConstraint[i] = b[i] + D[i] * dy[i];
            hessian.AddSymmetricProduct(-1, dx, byVariable);
            jacobian.AddTransposeProduct(-1, dy, byVariable);
            jacobian.AddProduct(-1, dx, byConstraint);

            double residual = LargestResidual();
            if (residual <= WantedResidual * size || !(2 * residual < last))
                return;
            last = residual;
        }
    }

    private void Place(INonlinearProgram program, int[] placeOfGroup)
    {
        foreach (var (group, members) in program.Groups.Index())
        {
            for (int k = 0; k < members.Length; k++)
            {
                int place = BlockLdl.BlockSize * placeOfGroup[group] + k;
                if (members[k] < 0)
                    placeOfConstraint[~members[k]] = place;
                else if (program.Lower[members[k]] < program.Upper[members[k]])
                    placeOfVariable[members[k]] = place;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FindCondensedRows()
    {
        var rows = jacobian.Rows;
        for (int first = 0, end = 1; first < rows.Length; first = end++)
        {
            while (end < rows.Length && rows[end] == rows[first])
                end++;
            if (placeOfConstraint[rows[first]] == Absent)
                condensedRows.Add((first, end));
        }
    }

    /// <summary>Shows the entries of J, then of H, and then the condensed rows' products.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Visit<TVisitor>(TVisitor visitor) where TVisitor : struct, IEntryVisitor
    {
        var columns = jacobian.Columns;
        for (int k = 0; k < columns.Length; k++)
            visitor.Visit(placeOfConstraint[jacobian.Rows[k]], placeOfVariable[columns[k]]);
        for (int k = 0; k < hessian.Count; k++)
            visitor.Visit(placeOfVariable[hessian.Rows[k]], placeOfVariable[hessian.Columns[k]]);
        foreach (var (first, end) in condensedRows)
        {
            for (int a = first; a < end; a++)
            {
                for (int b = first; b <= a; b++)
                    visitor.Visit(placeOfVariable[columns[a]], placeOfVariable[columns[b]]);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void RaiseD()
    {
        var rows = jacobian.Rows;
        var values = jacobian.Values;
        foreach (var (first, end) in condensedRows)
        {
            for (int k = first; k < end; k++)
                D[rows[k]] = Math.Max(D[rows[k]], LeastCondensedD * values[k] * values[k]);
        }
        for (int i = 0; i < D.Length; i++)
            D[i] = Math.Max(D[i], LeastD);
    }

    private bool TryFactorise(double shift)
    {
        Shift = shift;
        Assemble();
        return factors.Factorise(multiplierCount) == multiplierCount;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Assemble()
    {
        double[] matrix = factors.Values;
        Array.Clear(matrix);

        // A place that no unknown has keeps a 1, and solves to 0.
        foreach (int slot in diagonalSlots)
            matrix[slot] = 1;
        for (int j = 0; j < Sigma.Length; j++)
        {
            if (placeOfVariable[j] != Absent)
                matrix[diagonalSlots[placeOfVariable[j]]] = Sigma[j] + Shift;
        }
        for (int i = 0; i < D.Length; i++)
        {
            if (placeOfConstraint[i] != Absent)
                matrix[diagonalSlots[placeOfConstraint[i]]] = -D[i];
        }
        Scatter(jacobian.Values, jacobianSlots, matrix);
        Scatter(hessian.Values, hessianSlots, matrix);

        var values = jacobian.Values;
        int product = 0;
        foreach (var (first, end) in condensedRows)
        {
            double weight = 1 / D[jacobian.Rows[first]];
            for (int a = first; a < end; a++)
            {
                double weighted = weight * values[a];
                for (int b = first; b <= a; b++, product++)
                {
                    if (productSlots[product] != Absent)
                        matrix[productSlots[product]] += weighted * values[b];
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Scatter(ReadOnlySpan<double> values, int[] slots, double[] matrix)
    {
        for (int k = 0; k < slots.Length; k++)
        {
            if (slots[k] != Absent)
                matrix[slots[k]] += values[k];
        }
    }

    /// <summary>
    /// Solves for the residuals in <c>byVariable</c> and <c>byConstraint</c>, and adds that to the step.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddCorrection(double[] dx, double[] dy)
    {
        var rows = jacobian.Rows;
        var columns = jacobian.Columns;
        var values = jacobian.Values;
        foreach (var (first, end) in condensedRows)
        {
            double weighted = byConstraint[rows[first]] / D[rows[first]];
            for (int k = first; k < end; k++)
                byVariable[columns[k]] += weighted * values[k];
        }

        Array.Clear(ordered);
        Gather(placeOfVariable, byVariable);
        Gather(placeOfConstraint, byConstraint);
        factors.Solve(ordered);
        for (int j = 0; j < dx.Length; j++)
        {
            byVariable[j] = placeOfVariable[j] == Absent ? 0 : ordered[placeOfVariable[j]];
            dx[j] += byVariable[j];
        }
        for (int i = 0; i < dy.Length; i++)
            dy[i] += placeOfConstraint[i] == Absent ? 0 : ordered[placeOfConstraint[i]];

        foreach (var (first, end) in condensedRows)
        {
            double change = -byConstraint[rows[first]];
            for (int k = first; k < end; k++)
                change += values[k] * byVariable[columns[k]];
            dy[rows[first]] += change / D[rows[first]];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Gather(int[] places, double[] values)
    {
        for (int k = 0; k < places.Length; k++)
        {
            if (places[k] != Absent)
                ordered[places[k]] = values[k];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double LargestResidual()
    {
        double largest = 0;
        for (int j = 0; j < byVariable.Length; j++)
        {
            if (placeOfVariable[j] != Absent && Math.Abs(byVariable[j]) > largest)
                largest = Math.Abs(byVariable[j]);
        }
        for (int i = 0; i < byConstraint.Length; i++)
        {
            if (placeOfConstraint[i] != Absent && Math.Abs(byConstraint[i]) > largest)
                largest = Math.Abs(byConstraint[i]);
        }
        return largest;
    }

    private readonly struct Linker(BlockPattern.Links links) : IEntryVisitor
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Visit(int first, int second)
        {
            if (first != Absent && second != Absent)
                links.Add(first / BlockLdl.BlockSize, second / BlockLdl.BlockSize);
        }
    }

    private readonly struct SlotFinder(BlockLdl factors, List<int> slots) : IEntryVisitor
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Visit(int first, int second) =>
            slots.Add(first == Absent || second == Absent ? Absent : factors.SlotOf(first, second));
    }
}
