namespace OpfCluster.Search.Algorithms;

/// <summary>The sources of the algorithms, as they are listed to users. Comments cite them by their authors.</summary>
internal static class Papers
{
    public const string Bai =
        "Bai et al., Differential evolutionary particle swarm optimization with orthogonal learning "
        + "for wind integrated optimal power flow";

    public const string Castanon =
        "Castañón et al., Comparative analysis of metaheuristics for solving the optimal power flow "
        + "with renewable sources and valve-point constraints (2024)";

    public const string Deb =
        "Deb, Pratap, Agarwal and Meyarivan, A fast and elitist multiobjective genetic algorithm: NSGA-II (2002)";

    public const string Eberhart =
        "Eberhart and Shi, Particle swarm optimization: developments, applications and resources (2001)";

    public const string Karaboga =
        "Karaboga and Basturk, A powerful and efficient algorithm for numerical function optimization (2007)";

    public const string Marcelino =
        "Marcelino et al., Solving security constrained optimal power flow problems: "
        + "a hybrid evolutionary approach (2018)";

    public const string Qian =
        "Qian and Chen, Improved multi-goal particle swarm optimization algorithm and multi-output BP network "
        + "for optimal operation of power system";

    public const string Sallam =
        "Sallam et al., Optimal power flow considering intermittent solar and wind generation "
        + "using multi-operator differential evolution algorithm";

    public const string Simon = "Simon, Biogeography-based optimization (2008)";
}
