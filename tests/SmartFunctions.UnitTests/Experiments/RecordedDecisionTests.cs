using System.IO.Hashing;
using System.Runtime.Intrinsics.X86;
using System.Text;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Export;

namespace SmartFunctions.UnitTests.Experiments;

/// <summary>
/// Seeded experiments must decide as recorded. Each line of recorded-decisions.txt has a case, its counts, and a hash
/// of every unit's decision, stage and number of values. Commit 352fb12 wrote those of the oracle and of the paper's
/// method. A move of code changes no line. A change of the statistics renews the default method's, and says so.
/// </summary>
public sealed class RecordedDecisionTests : IDisposable
{
    private const int RollingStages = 10;

    private static readonly string[] Recorded = File.ReadAllLines(
        Repository.At("tests/SmartFunctions.UnitTests/Experiments/recorded-decisions.txt")
    );

    private readonly Workspace work = new();

    /// <summary>
    /// The default method's lines were recorded on Linux with AVX2. Other vector widths change a fit's last digits,
    /// which moves a few units across a cut. There only the counts are compared.
    /// </summary>
    private static bool RoundsAsRecorded => OperatingSystem.IsLinux() && Avx2.IsSupported && !Avx512F.IsSupported;

    public static TheoryData<string, string> Cases() =>
        [.. Recorded.Select(line => line.Split(' ')).Select(words => (words[0], words[1]))];

    [Theory]
    [MemberData(nameof(Cases))]
    public async Task A_seeded_experiment_decides_as_recorded(string kind, string method)
    {
        var experiment = await work.InitAsync($"{{ {SampleInputs.Settings(kind)}, {MethodSettings(kind, method)} }}");
        await work.CarryAsync(
            experiment,
            kind == "controls" ? WithControls : SampleInputs.Collect(kind),
            kind == "rolling-ab" ? RollingStages : int.MaxValue
        );
        var results = Result.Parse(await Workspace.ResultsAsync(experiment));
        var rows = results.Select(row => $"{row.Unit},{row.Decision},{row.Stage},{row.Measurements}\n");
        var hash = Convert.ToHexStringLower(XxHash3.Hash(Encoding.UTF8.GetBytes(string.Concat(rows))));
        var signals = results.Count(row => row.Decision == "signal");
        var values = results.Sum(row => row.Measurements);
        var recorded = Recorded.Single(known => known.StartsWith($"{kind} {method} ", StringComparison.Ordinal));
        if (method != "default" || RoundsAsRecorded)
        {
            Assert.Equal(recorded, $"{kind} {method} signals={signals} values={values} {hash}");
            return;
        }

        double Count(int word) => double.Parse(recorded.Split(' ')[word].Split('=')[1], null);
        Assert.Equal(Count(2), signals, tolerance: 3);
        Assert.Equal(Count(3), values, 0.02 * values);
    }

    public void Dispose() => work.Dispose();

    /// <summary>Each unit has a lasting bias, and one in ten is a negative control.</summary>
    private static Task<ReadOnlyMemory<byte>> WithControls(int stage, Ids? active)
    {
        var units = active?.Keys ?? [.. Enumerable.Range(0, 2000).Select(unit => (long)unit)];
        return ParquetExport.Writer.ToBytesAsync(
            new("unit", units),
            new("value", Array.ConvertAll(units, unit => Math.Round(SampleInputs.Biased((int)unit, stage), 4))),
            new("role", Array.ConvertAll(units, unit => unit % 10 == 1 ? "negative" : ""))
        );
    }

    private static string MethodSettings(string kind, string method) =>
        method switch
        {
            "default" when kind == "controls" => """ "columns": {"role": "role"} """,
            "default" => """ "method": "adaptive" """,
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
