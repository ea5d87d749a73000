namespace SmartFunctions.EndToEndTests.Support;

/// <summary>The small screen that most tests run, and its results when nothing disturbs it.</summary>
internal static class Standard
{
    public static Collector Lab { get; } = Workspace.Lab(3000);

    private static readonly Lazy<Task<string>> Undisturbed = new(async () =>
    {
        using var work = new Workspace();
        return await work.RunAsync(Settings(), Lab);
    });

    public static string Settings(string more = "") => $$"""{"direction": "up", "maxStages": 3, {{more}}}""";

    /// <summary>Rows are compared in any order, because each shard sorts its own.</summary>
    public static async Task AssertUndisturbedAsync(string results) =>
        Assert.Equal(
            (await Undisturbed.Value).Split('\n').Order(StringComparer.Ordinal),
            results.Split('\n').Order(StringComparer.Ordinal)
        );
}
