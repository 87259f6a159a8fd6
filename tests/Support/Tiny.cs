namespace OpfCluster.Tests.Support;

/// <summary>Small networks and studies of our own.</summary>
internal static class Tiny
{
    /// <summary>
    /// A cheap unit, a dear unit and a load, on a ring of four buses with a chord. Bus rows start on line 5, units on
    /// 11, branches on 15.
    /// </summary>
    public const string Case = """
        function mpc = tiny
        mpc.version = '2';
        mpc.baseMVA = 100;
        mpc.bus = [
          10 3   0  0 0  0 1 1 0 230 1 1.08 0.92;
          20 2  20  5 0  0 1 1 0 230 1 1.08 0.92;
          7  1 110 30 0 10 1 1 0 230 1 1.08 0.92;
          44 1  40 10 2  0 1 1 0 230 1 1.08 0.92;
        ];
        mpc.gen = [
          10  0 0 150 -100 1.03 100 1 250 0;
          20 60 0 100 -100 1.02 100 1 250 0;
        ];
        mpc.branch = [
          10 20 0.010 0.08 0.02 100 0 0 0    0 1 -360 360;
          20 7  0.010 0.06 0.02 140 0 0 0    0 1 -360 360;
          7  44 0.010 0.07 0.02 100 0 0 0    0 1 -360 360;
          44 10 0.002 0.09 0    100 0 0 0.98 2 1 -360 360;
          10 7  0.012 0.07 0.02  80 0 0 0    0 1 -360 360;
        ];
        mpc.gencost = [
          2 0 0 3 0.01 10 5;
          2 0 0 3 0.02 30 0;
        ];
        """;

    /// <summary>The section of a study that makes stepped taps and switched shunts controls.</summary>
    public const string DemoControls = """
        controls:
          taps: [{branches: off-nominal, min: 0.9, max: 1.1, step: 0.0125}]
          shunts: [{buses: existing, onOff: true}]

        """;

    /// <summary>The line of a study that makes the dear unit a wind farm.</summary>
    public const string Wind =
        "edit: {generators: [{select: [2], "
        + "wind: {shape: 2, scale: 9, rated: 100, cutIn: 3, ratedSpeed: 13, cutOut: 25, directCost: 2}}]}\n";

    /// <summary>Writes a study of the tiny case, or of a changed one. Its own text starts on line 2.</summary>
    public static string Study(Scratch scratch, string yaml = "", string matlab = Case)
    {
        scratch.Write("tiny.m", matlab);
        return scratch.Write("study.yaml", "case: tiny.m\n" + yaml);
    }
}
