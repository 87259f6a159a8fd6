using OpfCluster.Search.Algebra;

namespace OpfCluster.Search.Fronts;

/// <summary>A back-propagation network that predicts objectives from a position, as in section IV of the IMPSO paper: one hidden layer of tanh units.</summary>
internal sealed class Surrogate
{
    private const int Networks = 5, Hidden = 12, Epochs = 150;
    private const double Rate = 0.01, HeldOut = 0.2;

    private readonly (double Mean, double Deviation)[] inputs, outputs;

    // Each row ends on its bias.
    private readonly double[][] first, second;

    private Surrogate(Candidate[] samples, Rng random)
    {
        (inputs, outputs) = (Moments([.. samples.Select(sample => sample.Position)]), Moments([.. samples.Select(sample => sample.Verdict.Objectives)]));
        (first, second) = (Layer(Hidden, inputs.Length), Layer(outputs.Length, Hidden));
        var pairs = Array.ConvertAll(samples, sample => (Input: Standardise(sample.Position, inputs), Wanted: Standardise(sample.Verdict.Objectives, outputs)));
        for (int step = 0, steps = Epochs * pairs.Length; step < steps; step++)
        {
            var (input, wanted) = pairs[random.Below(pairs.Length)];
            Learn(input, wanted, Rate * (1 - (double)step / steps));
        }

        double[][] Layer(int units, int fanIn) =>
            [.. Enumerable.Range(0, units).Select(_ => Array.ConvertAll(random.Point(fanIn + 1), x => (x - 0.5) / Math.Sqrt(fanIn)))];
    }

    /// <summary>Trains five networks, and keeps the one that ranks best by MAE, RMSE and MAPE (Eq. 17 to 19) on samples that none has seen.</summary>
    public static Surrogate Train(IReadOnlyList<Candidate> samples, Rng random)
    {
        int held = Math.Max(1, (int)(HeldOut * samples.Count));
        Surrogate[] networks = [.. Enumerable.Range(0, Networks).Select(_ => new Surrogate([.. samples.Skip(held)], random))];
        double[][] errors = Array.ConvertAll(networks, network => network.Errors([.. samples.Take(held)]));
        return networks[errors.Index().MinBy(own => errors.Sum(other => own.Item.Zip(other).Count(pair => pair.First > pair.Second))).Index];
    }

    public double[] Predict(double[] position)
    {
        double[] hidden = Activate(Standardise(position, inputs));
        return [.. second.Zip(outputs, (row, output) => output.Mean + output.Deviation * Dense.Dot(row, hidden))];
    }

    private static (double, double)[] Moments(double[][] rows) => [.. rows[0].Select((_, k) => rows.Average(row => row[k]) is var mean
        ? (mean, Math.Max(1e-9, Math.Sqrt(rows.Average(row => (row[k] - mean) * (row[k] - mean)))))
        : default)];

    private static double[] Standardise(double[] values, (double Mean, double Deviation)[] moments) =>
        [.. values.Zip(moments, (value, moment) => (value - moment.Mean) / moment.Deviation), 1];

    private double[] Activate(double[] input) => [.. Array.ConvertAll(first, row => Math.Tanh(Dense.Dot(row, input))), 1];

    /// <summary>One step of stochastic gradient descent on the squared error.</summary>
    private void Learn(double[] input, double[] wanted, double rate)
    {
        double[] hidden = Activate(input), blame = new double[hidden.Length];
        for (int k = 0; k < second.Length; k++)
        {
            double error = Dense.Dot(second[k], hidden) - wanted[k];
            Dense.AddScaled(blame, error, second[k]);
            Dense.AddScaled(second[k], -rate * error, hidden);
        }
        for (int unit = 0; unit < first.Length; unit++)
            Dense.AddScaled(first[unit], -rate * blame[unit] * (1 - hidden[unit] * hidden[unit]), input);
    }

    private double[] Errors(Candidate[] samples) => [.. outputs.SelectMany((_, k) =>
    {
        var misses = Array.ConvertAll(samples,
            sample => (Size: Math.Abs(Predict(sample.Position)[k] - sample.Verdict.Objectives[k]), Of: Math.Abs(sample.Verdict.Objectives[k])));
        return new[] { misses.Average(miss => miss.Size), Math.Sqrt(misses.Average(miss => miss.Size * miss.Size)), misses.Average(miss => miss.Size / Math.Max(1e-12, miss.Of)) };
    })];
}
