// Each class uses Used once, in a place that the compiler moves into a type or a signature of its own making.
namespace OpfCluster.Tests.Architecture.Hidden;

internal sealed class Used
{
    public static int Twice(int value) => 2 * value;
}

internal static class InAsyncMethod
{
    public static async Task<int> RunAsync()
    {
        await Task.Yield();
        return Used.Twice(1);
    }
}

internal static class InLambda
{
    public static Func<int> Make(int value) => () => Used.Twice(value);
}

internal static class InAsyncLambda
{
    public static Func<Task<int>> Make(Task<int> value) => async () => Used.Twice(await value);
}

internal static class InLambdaOfAsyncMethod
{
    public static async Task<int> RunAsync(int value) => await Task.Run(() => Used.Twice(value));
}

internal static class InAsyncLocalFunction
{
    public static Task<int> RunAsync(Task<int> value)
    {
        return TwiceAsync();

        async Task<int> TwiceAsync() => Used.Twice(await value);
    }
}

internal static class InIterator
{
    public static IEnumerable<int> Values()
    {
        yield return Used.Twice(1);
    }
}

internal static class InTypeArgument
{
    public static int Count(object[] items) => items.OfType<Used>().Count();
}
