using System.CommandLine;
using OpfCluster.Client;
using OpfCluster.Client.Commands;

var root = new RootCommand("Finds the cheapest generator, tap and shunt settings that keep a power grid within its limits after any one outage.")
{
    InitCommand.Create(), SolveCommand.Create(), CheckCommand.Create(), PickCommand.Create(), ReportCommand.Create(),
    FlowCommand.Create(), BenchCommand.Create(), AlgorithmsCommand.Create(),
    CompareCommand.Create(), TuneCommand.Create(),
    SiloCommand.Create(), JobCommands.Jobs(), JobCommands.Watch(), JobCommands.Result(), JobCommands.Cancel(),
}.WithExamples("solve", "solve study.yaml --seed 2 --out results", "check study.yaml --solution results/result.json", "flow matpower:case300");
Help.AddExamples(root);

try
{
    var parsed = root.Parse(args is [] ? ["--help"] : args, new ParserConfiguration { ResponseFileTokenReplacer = null });
    Help.RefuseMistakes(parsed);
    // Commands deal with Ctrl-C themselves.
    return await parsed.InvokeAsync(new InvocationConfiguration { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null });
}
catch (Exception error)
{
    var cause = error is AggregateException { InnerException: { } inner } ? inner : error;
    string message = cause is OutOfMemoryException ? $"this needs more than the {GC.GetGCMemoryInfo().TotalAvailableMemoryBytes >> 20:N0} MB of memory that there are"
        : cause.Message;
    Console.Error.WriteLine($"error: {(Environment.GetEnvironmentVariable("OPFCLUSTER_DEBUG") is null ? message : cause)}");
    return cause is InputException ? ExitCode.BadInput : ExitCode.Failure;
}
