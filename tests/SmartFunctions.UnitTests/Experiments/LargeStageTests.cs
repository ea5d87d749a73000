using SmartFunctions.Core.Units;
using SmartFunctions.Experiments.Pipeline;
using SmartFunctions.Formats;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.UnitTests.Experiments;

public class LargeStageTests
{
    [Theory]
    [InlineData(512, 16, 1)]
    [InlineData(1024, 16, 3)]
    [InlineData(8192, 2, 2)]
    [InlineData(65_536, 16, 16)]
    public void Steps_at_once_follow_the_memory_and_the_cores(long megabytes, int cores, int steps) =>
        Assert.Equal(steps, Capacity.Steps(megabytes << 20, cores));

    [Fact]
    public async Task A_large_file_is_a_duplicate_only_if_its_rows_agree_outside_the_sampled_blocks()
    {
        using var work = new Workspace();
        var random = new Random(1);
        var text =
            "unit,value,note\n"
            + string.Concat(
                Enumerable.Range(0, 20_000).Select(unit => $"u{unit},{random.Gaussian():F4},{new string('x', 900)}\n")
            );
        var first = work.Write("first.csv", text);
        var other = work.Write("other.csv", text.Replace("u700,", "v700,", StringComparison.Ordinal));
        Assert.Equal(
            Fingerprint.Of(InputFile.Local(first), splits: true),
            Fingerprint.Of(InputFile.Local(other), splits: true)
        );

        var experiment = await work.InitAsync();
        (await Workspace.SmartAsync("stage", experiment, first)).Succeeded();
        var copy = await Workspace.SmartAsync("stage", experiment, work.Write("copy.csv", text));
        Assert.Contains("has the same content as", copy.Messages, StringComparison.Ordinal);
        var changed = await Workspace.SmartAsync("stage", experiment, other);
        Assert.DoesNotContain("has the same content as", changed.Messages, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void One_repeated_id_is_found_among_many_in_no_order(int repeats)
    {
        const int Units = 50_000;
        var ids = Ids.Of(Enumerable.Range(0, Units + repeats).Select(row => $"u{row % Units}"));

        var matched = NewUnits.Of(new Rows(ids, new double[ids.Count], []));

        Assert.Equal(Units, matched.Units.Ids.Count);
        Assert.Equal(repeats == 0 ? Units - 1 : 0, matched.UnitOfRow[^1]);
    }

    [Fact]
    public void The_hash_of_some_rows_is_the_sum_of_each_ones_own_and_takes_in_every_column()
    {
        var random = new Random(3);
        var all = Arrays.Counting(2051);
        double[] Numbers() => Array.ConvertAll(all, _ => random.NextDouble());
        var plain = new Rows(Ids.Of(all.Select(row => $"{row}")), Numbers(), []);
        Rows[] kinds =
        [
            plain,
            plain with
            {
                Errors = Numbers(),
            },
            plain with
            {
                Batches = Array.ConvertAll(all, row => (long)row % 7),
            },
            plain with
            {
                Roles = Array.ConvertAll(all, row => (Role)(row % 2)),
            },
            plain with
            {
                Covariates = [Numbers(), Numbers()],
            },
        ];

        Assert.Distinct(kinds.Select(Fingerprint.OfRows));
        Assert.All(kinds, rows =>
            Assert.Equal(
                all.Aggregate(0L, (sum, row) => sum + Fingerprint.OfRows(rows.Select([row]))),
                Fingerprint.OfRows(rows)
            )
        );
    }

    [Fact]
    public void Ids_sort_as_their_bytes_do_after_the_integers()
    {
        var random = new Random(2);
        string[] texts =
        [
            .. Enumerable
                .Range(0, 3000)
                .Select(_ => "id-" + new string(random.GetItems("abé".AsSpan(), random.Next(14))))
                .Distinct(),
        ];
        foreach (
            var integers in (string[][])
                [
                    [],
                    ["-3", "2", "10"],
                ]
        )
        {
            var ids = Ids.Of([.. texts, .. integers.Reverse()]);
            Assert.Equal([.. integers, .. texts.Order(StringComparer.Ordinal)], ids.Select(ids.Order()).Names());
        }
    }
}
