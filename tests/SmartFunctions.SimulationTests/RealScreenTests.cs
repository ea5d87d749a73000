using MathNet.Numerics.Statistics;
using static SmartFunctions.Testing.Workspace;

namespace SmartFunctions.SimulationTests;

/// <summary>Public data, with default settings. The known hits and nulls are the Hart Lab's gene lists.</summary>
public sealed class RealScreenTests(ITestOutputHelper output) : IDisposable
{
    private readonly Workspace work = new();

    /// <summary>Each bound is within two points of what commit 79d6384 declared.</summary>
    [Theory]
    [InlineData("screens/hap1-guides.csv", "screens/hap1-truth.csv", 0.933, 5)]
    [InlineData("studies/crispr-a375.csv", "studies/crispr-a375-truth.csv", 0.929, 13)]
    public async Task A_CRISPR_screen_finds_its_known_hits_and_few_known_nulls(
        string table,
        string truth,
        double leastFound,
        int mostWrong
    )
    {
        var (results, _) = await ReplayAsync(table, "--direction", "down");
        var (found, wrong) = Judge(results, truth);
        Assert.InRange(found, leastFound, 1);
        Assert.InRange(wrong, 0, mostWrong);
    }

    /// <summary>
    /// Each gene's guides bring a bias that lasts through the replicates, and that passes for an effect.
    /// </summary>
    [Fact]
    public async Task A_screen_with_a_wide_lasting_bias_finds_its_hits_and_points_to_controls()
    {
        var (results, printed) = await ReplayAsync("screens/hap1-replicates.csv", "--direction", "down");
        Assert.InRange(Judge(results, "screens/hap1-truth.csv").Found, 0.971, 1);
        Assert.Contains("negative controls", printed, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Two_tissues_give_most_of_their_known_signals_and_no_known_null()
    {
        var (results, _) = await ReplayAsync("studies/tissues.csv");
        var (found, wrong) = Judge(results, "studies/tissues-truth.csv");
        Assert.InRange(found, 0.75, 1);
        Assert.Equal(0, wrong);
    }

    [Theory]
    [InlineData("mouse-null")]
    [InlineData("peptides-null")]
    public async Task Real_noise_without_a_signal_gives_at_most_two(string name)
    {
        var (results, printed) = await ReplayAsync($"replicates/{name}.csv");
        Assert.InRange(results.Count(result => result.Decision == "signal"), 0, 2);
        Assert.Contains("Benjamini–Hochberg declare 0 signal(s)", printed, StringComparison.Ordinal);
    }

    /// <summary>The baselines are those of an independent Python program.</summary>
    [Theory]
    [InlineData("mouse-planted", 0.08, 0.92, 2.8, 333)]
    [InlineData("peptides", 0.10, 0.67, 2.4, 256)]
    public async Task Real_replicates_stay_within_their_expected_ranges(
        string name,
        double mostFpr,
        double leastFound,
        double mostPerUnit,
        int baseline
    )
    {
        var (results, printed) = await ReplayAsync($"replicates/{name}.csv");
        var (found, wrong) = Judge(results, $"replicates/{name}-truth.csv");
        var manifest = await ManifestAsync(work.At("x"));
        var fpr = (double)wrong / manifest.Counts.Signal;
        Assert.InRange(fpr, 0, mostFpr);
        Assert.InRange(found, leastFound, 1);
        Assert.InRange(results.Average(result => result.Measurements), 1, mostPerUnit);
        Assert.Contains($"declare {baseline} signal(s)", printed, StringComparison.Ordinal);

        Assert.InRange(fpr, 0, manifest.Expected.FprHigh!.Value);
        Assert.InRange(1 - found, 0, manifest.Expected.MdrHigh!.Value);
    }

    [Fact]
    public async Task Read_counts_of_one_mouse_strain_give_at_most_two_signals()
    {
        // The ten mice of one strain are the stages, and their mean is each gene's expected count.
        var genes = File.ReadLines(Repository.PublicData("replicates/mouse-counts.csv"))
            .Skip(1)
            .Select(line => line.Split(','))
            .Select(row =>
                (Id: row[0], Expected: row[1..11].Average(count => double.Parse(count, null)), Counts: row[1..11])
            )
            .Where(gene => gene.Expected > 0)
            .Select(gene => $"{gene.Id},{gene.Expected},{string.Join(',', gene.Counts)}");
        var study = work.Write("counts.csv", string.Join('\n', genes.Prepend("unit,exposure,a,b,c,d,e,f,g,h,i,j")));
        (await SmartAsync("replay", study, "--out", work.At("x"), "--noise", "counts")).Succeeded();
        Assert.InRange((await ManifestAsync(work.At("x"))).Counts.Signal, 0, 2);
    }

    /// <summary>Every other known null is a control, and the rest judge the result.</summary>
    [Fact]
    public async Task Negative_controls_keep_a_CRISPR_screens_lasting_bias_out_of_its_hits()
    {
        var controls = File.ReadLines(Repository.PublicData("screens/hap1-truth.csv"))
            .Where(line => line.EndsWith(",0", StringComparison.Ordinal))
            .Where((_, at) => at % 2 == 0)
            .Select(line => line[..^2])
            .ToHashSet();
        var lines = File.ReadLines(Repository.PublicData("screens/hap1-replicates.csv"))
            .Select((line, at) => $"{line},{(at == 0 ? "role" : controls.Contains(line.Split(',')[0]) ? "neg" : "")}");
        var study = work.Write("marked.csv", string.Join('\n', lines));
        (
            await SmartAsync("replay", study, "--out", work.At("x"), "--direction", "down", "--role-column", "role")
        ).Succeeded();

        var (found, wrong) = Judge(Result.Parse(await ResultsAsync(work.At("x"))), "screens/hap1-truth.csv");
        Assert.InRange(found, 0.89, 1);
        Assert.InRange(wrong, 0, 8);
    }

    /// <summary>The reference is the plainest there is: Welch's t on log counts per million of all 21 mice.</summary>
    [Fact]
    public async Task Two_mouse_strains_differ_in_the_genes_that_all_their_samples_show()
    {
        var (results, _) = await ReplayAsync("replicates/mouse-counts.csv", "--control", "B6_*", "--treated", "D2_*");
        var counts = File.ReadLines(Repository.PublicData("replicates/mouse-counts.csv"))
            .Skip(1)
            .Select(line => line.Split(','))
            .ToDictionary(row => row[0].Trim('"'), row => Array.ConvertAll(row[1..], cell => double.Parse(cell, null)));
        double[] millions = [.. Enumerable.Range(0, 21).Select(mouse => counts.Values.Sum(gene => gene[mouse]) / 1e6)];
        double Welch(Result gene)
        {
            double[] logs = [.. counts[gene.Unit].Zip(millions, (count, depth) => Math.Log2((count + 0.5) / depth))];
            return (logs[10..].Mean() - logs[..10].Mean())
                / Math.Sqrt((logs[10..].Variance() / 11) + (logs[..10].Variance() / 10));
        }

        var signals = Array.FindAll(results, gene => gene.Decision == "signal");
        Assert.InRange(signals.Average(gene => Math.Sign(gene.Effect) * Welch(gene) > 2.1 ? 1.0 : 0), 0.95, 1);
        var clear = results.Where(gene => Math.Abs(Welch(gene)) > 10);
        Assert.InRange(clear.Average(gene => gene.Decision == "signal" ? 1.0 : 0), 0.9, 1);
    }

    [Fact]
    public async Task The_ASOS_experiments_run_with_no_more_than_a_split_by_checkpoint()
    {
        var lines = File.ReadAllLines(Repository.PublicData("ab/asos.csv"));
        var checkpoints = lines
            .Skip(1)
            .GroupBy(line => string.Join(',', line.Split(',')[..3]))
            .SelectMany(metric => metric.Index())
            .ToLookup(row => row.Index + 1, row => row.Item);
        var experiment = await work.InitAsync("""{"input": "ab-cumulative"}""");
        var manifest = await work.CarryAsync(experiment, async (stage, _) =>
            System.Text.Encoding.UTF8.GetBytes(string.Join('\n', checkpoints[stage].Prepend(lines[0])))
        );
        output.WriteLine($"asos: {manifest.Counts}, {manifest.Measurements} measurements");
        Assert.Equal(checkpoints[1].Count(), manifest.Counts.Units);
        Assert.Contains("sample-ratio-mismatch", manifest.Warnings.Select(warning => warning.Code));

        // A strong lift is hardly shrunk, so it must be near the raw one at the checkpoint that decided it.
        var results = await ResultsAsync(experiment);
        var columns = results[..results.IndexOf('\n', StringComparison.Ordinal)].Split(',');
        var best = results
            .Split('\n')[1..^1]
            .Select(line => columns.Zip(line.Split(',')).ToDictionary())
            .Where(row => row["decision"] == "signal" && row["contradicted"] == "" && row["lift"] != "")
            .MinBy(row => double.Parse(row["null_probability"], null))!;
        var raw = checkpoints[int.Parse(best["stage"], null)]
            .Select(line => line.Split(','))
            .Single(row => string.Join('|', row[..3]) == best["unit"]);
        Assert.InRange(
            (double.Parse(raw[7], null) / double.Parse(raw[6], null)) - 1,
            double.Parse(best["lift_low"], null),
            double.Parse(best["lift_high"], null)
        );
    }

    [Fact]
    public async Task The_Kc167_plates_are_read_twice_and_none_is_called_odd()
    {
        var experiment = await work.InitAsync(
            """{"input": "plates", "log": true, "direction": "down", "maxStages": 2}"""
        );
        var manifest = await work.CarryAsync(experiment, async (stage, _) =>
            await File.ReadAllBytesAsync(Repository.PublicData($"plates/kcviab-{stage}.csv"))
        );
        output.WriteLine($"kcviab: {manifest.Counts}, {manifest.Measurements} measurements");
        Assert.Equal((57 * 380, true), (manifest.Counts.Units, manifest.Counts.Signal > 0));
        Assert.DoesNotContain(manifest.Warnings, warning => warning.Code is "odd-plate" or "few-controls");
    }

    public void Dispose() => work.Dispose();

    private async Task<(Result[] Results, string Printed)> ReplayAsync(string table, params string[] flags)
    {
        var printed = (
            await SmartAsync(["replay", Repository.PublicData(table), "--out", work.At("x"), .. flags])
        ).Succeeded();
        output.WriteLine(printed);
        return (Result.Parse(await ResultsAsync(work.At("x"))), printed);
    }

    /// <summary>The share of known signals that are declared, and the number of known nulls that are.</summary>
    private static (double Found, int Wrong) Judge(Result[] results, string truthTable)
    {
        var truth = File.ReadLines(Repository.PublicData(truthTable))
            .Skip(1)
            .Select(line => line.Split(','))
            .ToDictionary(row => row[0], row => row[1] == "1");
        var declared = results
            .Where(result => truth.ContainsKey(result.Unit))
            .ToLookup(result => truth[result.Unit], result => result.Decision == "signal" ? 1 : 0);
        return (declared[true].Average(), declared[false].Sum());
    }
}
