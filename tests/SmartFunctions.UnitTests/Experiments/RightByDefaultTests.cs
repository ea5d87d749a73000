using System.Text.RegularExpressions;
using MathNet.Numerics.Distributions;
using SmartFunctions.Core;
using SmartFunctions.Studies.Simulation;
using static SmartFunctions.Testing.Workspace;

namespace SmartFunctions.UnitTests.Experiments;

/// <summary>
/// Input with one sensible reading gives the result of its clean twin. Input with two, or none, is refused.
/// </summary>
public sealed class RightByDefaultTests : IDisposable
{
    private const int Units = 2000;
    private const string OneStage = """{"maxStages": 1}""";
    private const string Groups = """{"control": "ctl_*", "treated": "trt_*", "maxStages": 1}""";

    private readonly Workspace work = new();

    public void Dispose() => work.Dispose();

    [Theory]
    [InlineData("stderr")]
    [InlineData("Std. Error")]
    public async Task A_column_of_standard_errors_is_used_under_its_other_names(string name)
    {
        string Estimates(string errors) =>
            Table($"unit,value,{errors}", (unit, random) =>
                Math.Exp(random.Gaussian()) is var error
                    ? $"{unit},{error * (Effect(unit) + random.Gaussian())},{error}"
                    : ""
            );
        Assert.Equal(await ResultsOfAsync(OneStage, Estimates("se")), await ResultsOfAsync(OneStage, Estimates(name)));
    }

    [Theory]
    [InlineData("exposure")]
    [InlineData("trials")]
    public async Task Counts_beside_their_sizes_are_read_as_if_the_settings_had_named_those(string name)
    {
        Task<ReadOnlyMemory<byte>> Collect(int stage, SmartFunctions.Formats.Ids? active) =>
            Task.FromResult<ReadOnlyMemory<byte>>(
                System.Text.Encoding.UTF8.GetBytes(
                    Table(
                        $"unit,value,{name}",
                        (unit, random) =>
                            random.Next(100, 1000) is var size
                                ? $"{unit},{Binomial.Sample(random, unit % 20 == 0 ? 0.1 : 0.05, size)},{size}"
                                : "",
                        stage
                    )
                )
            );
        Assert.Equal(
            await work.RunAsync($$"""{"maxStages": 3, "columns": {"{{name}}": "{{name}}"} }""", Collect),
            await work.RunAsync("""{"maxStages": 3}""", Collect)
        );
    }

    [Fact]
    public async Task Estimated_counts_are_counts()
    {
        var counts = Samples((count, random) => $"{count + (random.Next(3) == 0 ? random.NextDouble() : 0):F3}");
        Assert.Equal(
            await ResultsOfAsync(
                Groups.Replace("{", """{"sampleValues": "counts", """, StringComparison.Ordinal),
                counts
            ),
            await ResultsOfAsync(Groups, counts)
        );
    }

    [Fact]
    public async Task The_mean_of_a_group_is_not_one_more_sample()
    {
        var counts = Samples((count, _) => $"{count}");
        var withMeans = counts
            .Split('\n')
            .Select(
                (line, row) =>
                    row == 0
                        ? $"{line},ctl_mean"
                        : $"{line},{line.Split(',')[1..4].Average(cell => int.Parse(cell, null)):F0}"
            );
        Assert.Equal(await ResultsOfAsync(Groups, counts), await ResultsOfAsync(Groups, string.Join('\n', withMeans)));
    }

    [Fact]
    public async Task Hits_that_fall_to_zero_do_not_put_the_null_in_doubt()
    {
        var viability = Table("unit,a,b,c", (unit, random) =>
            $"u{unit},{string.Join(',', Enumerable.Range(0, 3).Select(_ => (unit % 20 == 0 ? 5 : 100) + (10 * random.Gaussian())))}"
        );
        (
            await SmartAsync("replay", work.Write("1.csv", viability), "--out", work.At("x"), "--direction", "down")
        ).Succeeded();
        Assert.True((await ManifestAsync(work.At("x"))).ExpectedIsTrusted);
    }

    [Theory]
    [InlineData("hits.csv")]
    [InlineData("hits.xlsx")]
    [InlineData("hits.parquet")]
    public async Task An_output_in_the_experiments_folder_replaces_only_an_earlier_one(string name)
    {
        var experiment = await work.InitAsync();
        await work.CarryAsync(experiment, Lab(500), stages: 1);
        var (output, page, mine) = (
            Path.Join(experiment, name),
            Path.Join(experiment, "copy.html"),
            Path.Join(experiment, "day1.csv")
        );
        await File.WriteAllTextAsync(mine, "unit,value\na,1\n", TestContext.Current.CancellationToken);
        for (var run = 0; run < 2; run++)
        {
            (await SmartAsync("results", experiment, "--out", output)).Succeeded();
            (await SmartAsync("report", experiment, "--out", page)).Succeeded();
        }

        Assert.Contains(
            "no earlier output",
            (await SmartAsync("active", experiment, "--out", output)).Refused(),
            StringComparison.Ordinal
        );
        Assert.Contains(
            "no earlier output",
            (await SmartAsync("results", experiment, "--out", mine)).Refused(),
            StringComparison.Ordinal
        );
        Assert.Equal("unit,value\na,1\n", await File.ReadAllTextAsync(mine, TestContext.Current.CancellationToken));
    }

    [Fact]
    public async Task Zeros_among_logged_samples_are_refused_until_the_settings_say_that_they_are_missing()
    {
        string Logs(string missing) =>
            Samples((count, random) => random.Next(30) == 0 ? missing : $"{3 + Math.Log2(count + 50):F4}");
        var experiment = await work.InitAsync(Groups);
        var file = work.Write("zeros.csv", Logs("0"));
        Assert.Contains(
            "missingValues",
            (await SmartAsync("stage", experiment, file)).Refused(),
            StringComparison.Ordinal
        );

        (await SmartAsync("amend", experiment, "--missing-values", "0")).Succeeded();
        Assert.Contains(
            "taken as empty",
            (await SmartAsync("stage", experiment, file)).Messages,
            StringComparison.Ordinal
        );
        Assert.Equal(await ResultsOfAsync(Groups, Logs("")), await ResultsAsync(experiment));
    }

    [Theory]
    [InlineData("missing-code", "exactly -99")]
    [InlineData("p-values", "look like p-values")]
    [InlineData("mixed-ids", "rounded numbers")]
    [InlineData("unused-data", "'exposure' differs")]
    [InlineData("guessed-layout", "labelled 'Total'")]
    [InlineData("wrong-null", "near the given null")]
    public async Task A_refusal_changes_nothing_and_force_costs_the_trust_that_accept_keeps(string code, string cause)
    {
        var file = work.Write(
            "1.csv",
            Table(code == "unused-data" ? "unit,value,exposure" : "unit,value", (unit, random) =>
                (code, Effect(unit) + random.Gaussian()) switch
                {
                    ("missing-code", var value) => $"{unit},{(unit % 50 == 1 ? -99 : value)}",
                    ("p-values", var value) => $"{unit},{Normal.CDF(0, 1, -value)}",
                    ("mixed-ids", var value) => $"{(unit < 3 ? "2.31E+13" : $"u{unit}")},{value}",
                    ("unused-data", var value) => $"{unit},{value},{1 + (unit % 7)}",
                    ("guessed-layout", var value) => $"{(unit == Units - 1 ? "Total" : $"u{unit}")},{value}",
                    (_, var value) => $"{unit},{20 + value}",
                }
            )
        );
        var experiment = await work.InitAsync(code == "wrong-null" ? """{"null": {"mean": 0, "sd": 1}}""" : "{}");
        var refusal = (await SmartAsync("stage", experiment, file)).Refused();
        Assert.Matches($"1.csv.*{Regex.Escape(cause)}.*set accept to {code}.*--force", refusal);
        Assert.Equal(1, (await ManifestAsync(experiment)).Version);

        (await SmartAsync("stage", experiment, file, "--force")).Succeeded();
        Assert.Contains((await ManifestAsync(experiment)).Warnings, warning => warning.Code == "forced-stage");
        Assert.EndsWith(",0\n", await ResultsAsync(experiment), StringComparison.Ordinal);

        (await SmartAsync("undo", experiment, "--yes")).Succeeded();
        (await SmartAsync("amend", experiment, "--accept", code)).Succeeded();
        (await SmartAsync("stage", experiment, file)).Succeeded();

        // Nearly all units being signals is still a reason for doubt.
        var isTrusted = code != "wrong-null";
        Assert.Equal(isTrusted, (await ManifestAsync(experiment)).ExpectedIsTrusted);
        Assert.EndsWith(isTrusted ? ",1\n" : ",0\n", await ResultsAsync(experiment), StringComparison.Ordinal);
    }

    [Fact]
    public async Task The_row_numbers_of_a_filtered_active_set_are_not_taken_for_its_ids()
    {
        var experiment = await work.InitAsync("""{"noise": "gaussian"}""");
        await work.CarryAsync(experiment, Lab(Units), stages: 1);
        var asked = (await ActiveAsync(experiment))!.Keys;
        string Saved(string name, Func<int, long> label) =>
            work.Write(
                name,
                ",value\n"
                    + string.Concat(
                        Enumerable
                            .Range(0, asked.Length)
                            .Where(row => row % 9 != 4)
                            .Select(row => $"{label(row)},{100 + (15 * Draws.From(row).Gaussian())}\n")
                    )
            );

        var numbered = await SmartAsync("inspect", experiment, Saved("rows.csv", row => row));
        Assert.Contains("only count the rows", numbered.Refused(), StringComparison.Ordinal);
        (await SmartAsync("inspect", experiment, Saved("ids.csv", row => asked[row]))).Succeeded();
    }

    [Fact]
    public async Task Inspecting_foretells_a_refusal_and_the_setting_that_settles_it()
    {
        var file = work.Write(
            "1.csv",
            Table("unit,value", (unit, random) => $"{unit},{(unit == 7 ? -9999 : random.Gaussian())}")
        );
        var outcome = await SmartAsync("inspect", await work.InitAsync(), file, "--json");
        Assert.Contains("-9999", outcome.Refused(), StringComparison.Ordinal);
        Assert.Contains("\"accept\": \"missing-code\"", outcome.Output, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("flipped", "'rep2'.*changed sign")]
    [InlineData("pasted", "'rep2'.*copies of stage 1")]
    [InlineData("summed", "'rep2'.*running totals")]
    public async Task A_replay_refuses_what_a_stage_would_and_leaves_no_experiment(string slip, string cause)
    {
        var study = work.Write("study.csv", Table("unit,rep1,rep2,rep3", (unit, random) =>
            {
                double[] values = [.. Enumerable.Range(0, 3).Select(_ => Effect(unit) + random.Gaussian())];
                values[1] = slip switch
                {
                    "flipped" => -values[1],
                    "pasted" => values[0],
                    _ => values[0] + values[1],
                };
                return $"u{unit},{string.Join(',', values)}";
            }));
        Assert.Matches(cause, (await SmartAsync("replay", study, "--out", work.At("x"))).Refused());
        Assert.False(Directory.Exists(work.At("x")));

        (await SmartAsync("replay", study, "--out", work.At("x"), "--force")).Succeeded();
        Assert.False((await ManifestAsync(work.At("x"))).ExpectedIsTrusted);
    }

    [Fact]
    public async Task A_replay_skips_a_constant_column_and_takes_two_days_of_repeats_as_repeats()
    {
        async Task<string> ReplayAsync(string name, string header, string constant)
        {
            var study = Table(header, (unit, random) =>
                $"u{unit},{constant}{string.Join(',', Enumerable.Range(0, 4).Select(_ => Effect(unit) + random.Gaussian()))}"
            );
            (await SmartAsync("replay", work.Write($"{name}.csv", study), "--out", work.At(name))).Succeeded();
            return await ResultsAsync(work.At(name));
        }

        Assert.Equal(
            await ReplayAsync("clean", "unit,r1,r2,r3,r4", ""),
            await ReplayAsync("other", "unit,dose,mon_1,mon_2,tue_1,tue_2", "10,")
        );
    }

    [Fact]
    public async Task Ratings_that_are_mostly_three_are_not_constant()
    {
        var experiment = await work.InitAsync("""{"maxStages": 1, "direction": "up"}""");
        var rows = Enumerable
            .Range(0, 6)
            .Select(repeat =>
                work.Write(
                    $"{repeat}.csv",
                    Table(
                        "unit,value",
                        (unit, random) =>
                            $"{unit},{Math.Clamp(Math.Round(3 + (0.3 * Effect(unit)) + (0.55 * random.Gaussian())), 1, 5)}",
                        repeat
                    )
                )
            );
        (await SmartAsync(["stage", experiment, .. rows])).Succeeded();
        var hits = Result
            .Parse(await ResultsAsync(experiment))
            .Where(row => row.Decision == "signal")
            .ToLookup(row => Effect(int.Parse(row.Unit, null)) > 0);

        // One stage leaves some undecided, and the range of the misses must say so.
        var mostMissed = (await ManifestAsync(experiment)).Expected.MdrHigh!.Value;
        Assert.InRange(1 - (hits[true].Count() / 100.0), 0, Math.Min(0.2, mostMissed));
        Assert.InRange(hits[false].Count(), 0, 10);
    }

    [Theory]
    [InlineData(false, "each day's own figures")]
    [InlineData(true, "running means")]
    public async Task Days_and_running_totals_of_tests_are_not_taken_for_each_other(bool isDaily, string cause)
    {
        string Day(int day, int days) => Table("unit,count_c,count_t,mean_c,mean_t,variance_c,variance_t", (unit, _) =>
            {
                var draws = Enumerable.Range(day - days + 1, days).Select(each => Draws.From(unit, each)).ToArray();
                var users = draws.Sum(random => random.Next(9500, 10_500));
                double Mean() => 10 + (0.01 * draws.Average(random => random.Gaussian()));
                return $"{unit},{users},{users},{Mean()},{Mean()},1,1";
            });
        var experiment = await work.InitAsync(
            $$"""{"input": "ab-cumulative", "daily": {{(isDaily ? "true" : "false")}} }"""
        );
        (await SmartAsync("stage", experiment, work.Write("1.csv", Day(1, 1)))).Succeeded();
        var wrong = await SmartAsync("stage", experiment, work.Write("wrong.csv", Day(2, isDaily ? 2 : 1)));
        Assert.Contains(cause, wrong.Refused(), StringComparison.Ordinal);
        (await SmartAsync("stage", experiment, work.Write("right.csv", Day(2, isDaily ? 1 : 2)))).Succeeded();
    }

    [Theory]
    [InlineData("country", 2)]
    [InlineData("date", 0)]
    public async Task Several_rows_of_a_metric_need_a_date_to_tell_them_apart(string column, int code)
    {
        var rows =
            $"metric,{column},count_c,count_t,mean_c,mean_t,variance_c,variance_t\nm,1,500,500,10,11,9,9\nm,2,900,900,10,10,9,9\n";
        var experiment = await work.InitAsync("""{"input": "ab-cumulative"}""");
        Assert.Equal(code, (await SmartAsync("stage", experiment, work.Write("1.csv", rows))).Code);
    }

    [Theory]
    [InlineData("ab-cumulative", "--role-column", "role", "columns.role")]
    [InlineData("values", "--tile-size", "16", "tileSize")]
    [InlineData("plates", "--se-column", "error", "columns.se")]
    public async Task A_setting_of_another_kind_of_input_is_refused(string kind, string flag, string value, string key)
    {
        Assert.Contains(
            $"{key} applies only",
            (await SmartAsync("init", work.At("e"), "--input", kind, flag, value)).Refused(),
            StringComparison.Ordinal
        );
        (await SmartAsync("init", work.At("e"), "--input", kind, "--tile-size", "32", "--daily", "false")).Succeeded();
        Assert.Contains(
            $"{key} applies only",
            (await SmartAsync("amend", work.At("e"), flag, value)).Refused(),
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void The_manual_has_every_code_and_the_pages_advise_on_every_warning()
    {
        var rows = Regex.Matches(
            File.ReadAllText(Repository.At("docs/warnings.md")),
            @"^\| `([a-z-]+)`( †)? \|",
            RegexOptions.Multiline
        );
        Assert.Equal(
            Concern.All.Select(concern => (concern.Code, concern.Consequence == Consequence.Distrust)).Order(),
            rows.Select(row => (row.Groups[1].Value, row.Groups[2].Success)).Order()
        );

        var advice = File.ReadAllText(Repository.At("src/SmartFunctions.Reports/Assets/advice.js"));
        Assert.All(Concern.All.Where(concern => concern.Consequence != Consequence.Refusal), concern =>
            Assert.Matches($"[\" ]{concern.Code}[\" ]", advice)
        );
    }

    private static double Effect(int unit) => unit % 20 == 0 ? 4 : 0;

    private static string Table(string header, Func<int, Random, string> row, int seed = 1)
    {
        var random = Draws.From(seed);
        return string.Join('\n', Enumerable.Range(0, Units).Select(unit => row(unit, random)).Prepend(header));
    }

    /// <summary>Genes in three samples of each group. One in twenty is four times as high in the treated.</summary>
    private static string Samples(Func<int, Random, string> cell) =>
        Table("gene,ctl_1,ctl_2,ctl_3,trt_1,trt_2,trt_3", (gene, random) =>
        {
            var level = Math.Exp(5 + (1.5 * random.Gaussian()));
            var counts = Enumerable
                .Range(0, 6)
                .Select(sample =>
                    Poisson.Sample(
                        random,
                        level * (sample > 2 && gene % 20 == 0 ? 4 : 1) * Math.Exp(0.2 * random.Gaussian())
                    )
                );
            return $"g{gene},{string.Join(',', counts.Select(count => cell(count, random)))}";
        });

    private async Task<string> ResultsOfAsync(string settings, string table)
    {
        var experiment = await work.InitAsync(settings);
        (await SmartAsync("stage", experiment, work.Write($"{Guid.NewGuid():N}.csv", table))).Succeeded();
        return await ResultsAsync(experiment);
    }
}
