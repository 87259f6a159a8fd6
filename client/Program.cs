using System.CommandLine;
using OpfCluster.Abstractions;
using OpfCluster.Client;
using OpfCluster.Client.Commands;

var root = new RootCommand("Finds the cheapest generator, tap and shunt settings "
    + "that keep a power grid within its limits after any one outage.")
{
    InitCommand.Create(),
    SolveCommand.Create(),
    CheckCommand.Create(),
    PickCommand.Create(),
    ReportCommand.Create(),
    DiffCommand.Create(),
    FlowCommand.Create(),
    BenchCommand.Create(),
    AlgorithmsCommand.Create(),
    CasesCommand.Create(),
    CompareCommand.Create(),
    TuneCommand.Create(),
    SiloCommand.Create(),
    JobCommands.Jobs(),
    JobCommands.Watch(),
    JobCommands.Result(),
    JobCommands.Cancel(),
    JobCommands.Delete(),
};
root.WithExamples(
    "solve",
    "solve study.yaml --seed 2 --out results",
    "check study.yaml --solution results/result.json",
    "flow matpower:case300");
Help.AddExamples(root);

try
{
    var parser = new ParserConfiguration { ResponseFileTokenReplacer = null };
    var parsed = root.Parse(args is [] ? ["--help"] : args, parser);
    Help.RefuseMistakes(parsed);

    // Commands deal with Ctrl-C themselves.
    var invocation = new InvocationConfiguration
    {
        EnableDefaultExceptionHandler = false,
        ProcessTerminationTimeout = null,
    };
    return await parsed.InvokeAsync(invocation);
}
catch (Exception error)
{
    var cause = error is AggregateException ? error.InnerException ?? error : error;
    Console.Error.WriteLine($"error: {Describe(cause)}");
    return cause switch
    {
        InputException => ExitCode.BadInput,
        CancelledJobException => ExitCode.Interrupted,
        _ => ExitCode.Failure,
    };
}

static string Describe(Exception error)
{
    if (Environment.GetEnvironmentVariable("OPFCLUSTER_DEBUG") is not null)
        return error.ToString();

    // The command's own errors say whose memory was short.
    bool isShortHere = error is not (IOException or InputException) && Faults.IsLackOfMemory(error);
    return isShortHere ? MemoryShortage.Message : error.Message;
}
