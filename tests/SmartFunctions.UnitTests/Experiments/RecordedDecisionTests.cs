using System.IO.Hashing;
using System.Text;

namespace SmartFunctions.UnitTests.Experiments;

/// <summary>
/// Seeded experiments must decide as commit 352fb12 did. Each line of recorded-decisions.txt has a case, its counts,
/// and a hash of every unit's decision, stage and number of values. That commit wrote the file, so it is never made
/// again.
/// </summary>
public sealed class RecordedDecisionTests : IDisposable
{
    private static readonly string[] Recorded = File.ReadAllLines(
        Repository.At("tests/SmartFunctions.UnitTests/Experiments/recorded-decisions.txt")
    );

    private readonly Workspace work = new();

    public static TheoryData<string, string> Cases() =>
        [.. Recorded.Select(line => line.Split(' ')).Select(words => (words[0], words[1]))];

    [Theory]
    [MemberData(nameof(Cases))]
    public async Task A_seeded_experiment_decides_as_recorded(string kind, string method)
    {
        var settings = $"{{ {SampleInputs.Settings(kind)}, {MethodSettings(kind, method)} }}";
        var results = Result.Parse(await work.RunAsync(settings, SampleInputs.Collect(kind)));
        var rows = results.Select(row => $"{row.Unit},{row.Decision},{row.Stage},{row.Measurements}\n");
        var hash = Convert.ToHexStringLower(XxHash3.Hash(Encoding.UTF8.GetBytes(string.Concat(rows))));
        var signals = results.Count(row => row.Decision == "signal");
        var line = $"{kind} {method} signals={signals} values={results.Sum(row => row.Measurements)} {hash}";
        Assert.Equal(Recorded.Single(known => known.StartsWith($"{kind} {method} ", StringComparison.Ordinal)), line);
    }

    public void Dispose() => work.Dispose();

    private static string MethodSettings(string kind, string method) =>
        method switch
        {
            "oracle" => $$""" "method": "oracle", "prior": {"pi": 0.04, "atoms": [{{TypicalEffect(kind)}}]} """,
            "paper-capped" => """ "method": "paper", "stageCapacity": 60 """,
            _ => """ "method": "paper" """,
        };

    private static int TypicalEffect(string kind) =>
        kind switch
        {
            "values" => 45,
            "ab-cumulative" => 1,
            "plates" => -3,
            _ => 3,
        };
}
