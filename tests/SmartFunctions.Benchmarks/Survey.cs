using SmartFunctions.Core.Units;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Export;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.Benchmarks;

/// <summary>
/// The benchmarks' data: 1% of units have an effect of 3, under standard Gaussian noise, in row groups of a million.
/// </summary>
internal static class Survey
{
    public const double Pi = 0.01,
        Effect = 3;
    public const string Gaussian = """{"direction": "up", "noise": "gaussian"}""",
        Learned = """{"direction": "up"}""";

    private const int Group = 1_000_000;

    public static async Task<string> WriteAsync(
        Workspace work,
        long units,
        bool textIds = false,
        bool csv = false,
        bool roles = false
    )
    {
        var path = work.At($"{units}-{textIds}-{roles}.{(csv ? "csv" : "parquet")}");
        if (!File.Exists(path))
        {
            var groups = Enumerable
                .Range(0, (int)((units + Group - 1) / Group))
                .Select(group =>
                    Measure(
                        [
                            .. Enumerable
                                .Range(0, (int)Math.Min(Group, units - ((long)group * Group)))
                                .Select(row => ((long)group * Group) + row),
                        ],
                        -group,
                        textIds
                    )
                );
            groups = roles ? groups.Select(WithRoles) : groups;
            await using var file = File.Create(path);
            await (csv ? CsvExport.Writer : ParquetExport.Writer)(file, Stream(groups));
        }

        return path;
    }

    public static Task<ReadOnlyMemory<byte>> NextAsync(int stage, Ids? active) =>
        ParquetExport.Writer.ToBytesAsync(Measure(active!.Keys, stage, textIds: false));

    private static Column[] Measure(long[] units, int seed, bool textIds)
    {
        var random = Draws.From(seed);
        return
        [
            new("unit", textIds ? Array.ConvertAll(units, unit => $"unit-{unit:000000000}") : units),
            new(
                "value",
                Array.ConvertAll(units, unit => (UnitHash.Lottery(~unit) < Pi ? Effect : 0) + random.Gaussian())
            ),
        ];
    }

    /// <summary>One null unit in twenty is a negative control.</summary>
    private static Column[] WithRoles(Column[] group) =>
        [
            .. group,
            new(
                "role",
                Array.ConvertAll((long[])group[0].Values, unit => UnitHash.Lottery(~unit) > 0.95 ? "neg" : "sample")
            ),
        ];

    private static async IAsyncEnumerable<Column[]> Stream(IEnumerable<Column[]> groups)
    {
        foreach (var group in groups)
        {
            yield return group;
        }
    }
}
