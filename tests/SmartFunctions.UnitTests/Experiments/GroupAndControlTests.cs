using SmartFunctions.Core;
using SmartFunctions.Core.Units;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Experiments.State;
using SmartFunctions.Formats.Export;
using SmartFunctions.Inputs.Samples.Reading;
using SmartFunctions.Inputs.Settings;
using SmartFunctions.Studies.Samples;
using SmartFunctions.Studies.Simulation;
using static SmartFunctions.Testing.Workspace;

namespace SmartFunctions.UnitTests.Experiments;

/// <summary>Folder experiments with two groups, controls, or a smallest difference.</summary>
public sealed class GroupAndControlTests : IDisposable
{
    private const string Samples = """ "input": "samples", "control": "control_*", "treated": "treated_*" """;
    private const string WithRoles = """ "columns": {"role": "role"} """;

    private static readonly CountSample Genes = new(3000, seed: 1);

    private readonly Workspace work = new();

    [Fact]
    public async Task Counts_of_two_groups_give_their_fold_changes_on_any_number_of_shards()
    {
        var stages = new List<long[]>();
        Task<ReadOnlyMemory<byte>> CollectAsync(int stage, SmartFunctions.Formats.Ids? active)
        {
            stages.Add(active?.Keys ?? []);
            return CsvExport.Writer.ToBytesAsync(Genes.Measure(active?.Names(), stage, samples: 1));
        }

        var csv = await work.RunAsync($$"""{ {{Samples}}, {{WithRoles}}, "minDifference": 1 }""", CollectAsync);
        var results = Result.Parse(csv);
        var signals = Array.FindAll(results, result => result.Decision == "signal");
        static double Truth(Result result) => Genes.Effects[CountSample.GeneOf(result.Unit)];
        Assert.InRange(signals.Average(result => Truth(result) == 0 ? 1.0 : 0), 0, 0.08);
        Assert.InRange(
            signals.Count(result => Truth(result) != 0),
            0.9 * Genes.Effects.Count(effect => effect != 0),
            3000
        );
        Assert.InRange(signals.Average(result => Math.Abs(result.Effect - Truth(result))), 0, 0.25);
        Assert.Contains("is_signal,effect_unit,too_noisy,role,control_declared", csv, StringComparison.Ordinal);
        Assert.Contains(",log2 fold change,0,neg,0", csv, StringComparison.Ordinal);

        // The anchors are in the last active set too, apart from those that were signals.
        Assert.InRange(stages[^1].Count(key => UnitHash.Lottery(key) < 200.0 / 3000), 150, 250);
        var sharded = await work.RunAsync(
            $$"""{ {{Samples}}, {{WithRoles}}, "minDifference": 1, "shards": 5 }""",
            CollectAsync
        );
        Assert.Equal(results.OrderBy(result => result.Unit), Result.Parse(sharded).OrderBy(result => result.Unit));
    }

    [Theory]
    [InlineData("--max-repeats", "1")]
    [InlineData("--max-repeats", "3")]
    public async Task A_replay_reveals_the_samples_of_both_groups_as_they_are_asked_for(params string[] flags)
    {
        var study = work.Write(
            "counts.csv",
            await CsvExport.Writer.ToBytesAsync(Genes.Measure(null, stage: 1, samples: 6))
        );
        var printed = (
            await SmartAsync([
                "replay",
                study,
                "--out",
                work.At("x"),
                "--control",
                "control_*",
                "--treated",
                "treated_*",
                "--role-column",
                "role",
                .. flags,
            ])
        ).Succeeded();

        var manifest = await ManifestAsync(work.At("x"));
        var changed = Genes.Effects.Count(effect => effect != 0);
        Assert.InRange(manifest.Counts.Signal, 0.85 * changed, 1.1 * changed);
        Assert.InRange(manifest.Measurements, 3000, 2.2 * 3000);
        Assert.Contains("of 150 negative ones would be signals", printed, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_replay_compares_columns_that_are_plainly_two_groups()
    {
        var study = work.Write(
            "counts.csv",
            await CsvExport.Writer.ToBytesAsync(new CountSample(400, 1).Measure(null, 1, 2))
        );
        var outcome = await SmartAsync(
            "replay",
            study,
            "--out",
            work.At("x"),
            "--unit-column",
            "gene",
            "--max-stages",
            "1"
        );

        Assert.Contains(
            "--input samples --control 'control_*' --treated 'treated_*'",
            outcome.Messages,
            StringComparison.Ordinal
        );
        Assert.Contains("log2 fold change", await Workspace.ResultsAsync(work.At("x")), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("B6_run6_lane1 B6_run7_lane1 D2_run4_lane1 D2_run4_lane2", "B6_*", "D2_*")]
    [InlineData("ctrl1 ctrl2 drug1 drug2", "ctrl*", "drug*")]
    [InlineData("s1_wt s1_ko s2_wt s2_ko s3_wt s3_ko", "s1_wt,s2_wt,s3_wt", "s1_ko,s2_ko,s3_ko")]
    [InlineData("repeat1 repeat2 repeat3 repeat4", null, null)]
    [InlineData("a b c d", null, null)]
    public void Two_groups_are_known_by_their_names(string columns, string? first, string? second) =>
        Assert.Equal(first is null ? null : (first, second!), GroupNames.Find(columns.Split(' ')));

    [Fact]
    public async Task Values_with_controls_decide_as_the_library_does_on_any_number_of_shards()
    {
        var screen = new Screen<long>(Enumerable.Range(0, 3000).Select(unit => (long)unit), new() { MaxStages = 6 });
        screen.MarkControls(Enumerable.Range(0, 300).Select(unit => (long)unit), [300, 301]);
        while (!screen.IsComplete)
        {
            screen.Tell(screen.Ask().Select(unit => (unit, Value(unit, screen.Stages + 1))));
        }

        var experiment = await work.InitAsync($$"""{ {{WithRoles}}, "maxStages": 6, "shards": 7 }""");
        var manifest = await work.CarryAsync(experiment, CollectValuesAsync);
        Assert.Equal((screen.Counts, screen.Controls), (manifest.Counts, manifest.Controls));
        Assert.Equal(
            screen.Results().Select(result => (SettingValues.NameOf(result.Decision), result.Measurements)),
            Result
                .Parse(await ResultsAsync(experiment))
                .OrderBy(result => int.Parse(result.Unit, null))
                .Select(result => (result.Decision, result.Measurements))
        );
    }

    [Theory]
    [InlineData(2, "8")]
    [InlineData(8, "3")]
    public async Task Controls_stay_out_of_the_signals_through_an_amendment(int stages, string amended)
    {
        var experiment = await work.InitAsync($$"""{ {{WithRoles}}, "maxStages": {{stages}} }""");
        await work.CarryAsync(experiment, CollectValuesAsync, stages: 3);
        (await SmartAsync("amend", experiment, "--max-stages", amended)).Succeeded();
        var manifest = await work.CarryAsync(experiment, CollectValuesAsync);

        var csv = await ResultsAsync(experiment);
        var signals = Array.FindAll(Result.Parse(csv), result => result.Decision == "signal");
        Assert.Equal((ExperimentState.Complete, signals.Length), (manifest.State, manifest.Counts.Signal));
        Assert.All(signals, result => Assert.InRange(int.Parse(result.Unit, null), 302, 3000));
        Assert.Equal(
            new ControlCount(
                300,
                ResultSheet.Parse(csv).Values.Count(row => row["role"] == "neg" && row["control_declared"] == "1")
            ),
            manifest.Controls!.Negative
        );
        Assert.Equal(new ControlCount(2, 2), manifest.Controls.Positive);
    }

    [Theory]
    [InlineData("""{"formatVersion": 2, "columns": {"role": "role"}}""")]
    [InlineData("{}")]
    public async Task A_column_of_roles_counts_only_when_it_is_named(string settings)
    {
        var manifest = await work.CarryAsync(await work.InitAsync(settings), CollectValuesAsync, stages: 1);

        Assert.Null(manifest.Controls);
    }

    [Theory]
    [InlineData("unit,value,role\n1,0.5,neg\n2,0.1,maybe", "row 3: 'maybe' is not a role")]
    [InlineData("unit,value,role\n1,0.5,neg\n2,1,\n3,2,\n4,3,\n1,0.1,pos", "unit '1' has two roles")]
    [InlineData("unit,value\n1,0.5", "there is no column 'role'")]
    public async Task Roles_that_cannot_be_read_are_refused(string table, string words)
    {
        var outcome = await SmartAsync(
            "stage",
            await work.InitAsync($"{{ {WithRoles} }}"),
            work.Write("stage.csv", table)
        );

        Assert.Equal(2, outcome.Code);
        Assert.Contains(words, outcome.Messages, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("""{"minEffect": 1.5, "minDifference": 1}""", "Give only one")]
    [InlineData("""{"input": "ab-cumulative", "minDifference": 1}""", "minDifference applies only")]
    [InlineData("""{"input": "samples", "control": "a"}""", "needs control and treated")]
    [InlineData("""{"input": "plates", "log": true, "percent": true}""", "without log")]
    [InlineData("""{"method": "paper", "columns": {"role": "role"}}""", "need method adaptive")]
    public void Settings_that_contradict_each_other_are_refused(string settings, string words) =>
        Assert.Contains(
            words,
            Assert.Throws<InputException>(() => SettingsReader.Read(settings)).Message,
            StringComparison.Ordinal
        );

    /// <summary>
    /// A hit reads 2 to 5 times 8% low in logs, and a positive control 15 times: 21% to 47% of the way.
    /// </summary>
    [Fact]
    public async Task Plates_measure_their_false_discoveries_on_their_control_wells_and_count_in_percent()
    {
        var plates = new PlateSample(plates: 12, pi: 0.04, seed: 1);
        var experiment = await work.InitAsync(
            """{"input": "plates", "bScore": true, "direction": "down", "percent": true, "minDifference": 20}"""
        );
        var manifest = await work.CarryAsync(experiment, (stage, active) =>
            CsvExport.Writer.ToBytesAsync(plates.Read(active?.Names() ?? plates.Library(), stage))
        );

        var csv = await ResultsAsync(experiment);
        var hits = Array.FindAll(Result.Parse(csv), result => plates.Effect(result.Unit) < 0);
        Assert.InRange(hits.Average(hit => hit.Decision == "signal" ? 1.0 : 0), 0.9, 1);
        static double Percent(double effect) => 100 * (Math.Exp(0.08 * effect) - 1) / (1 - Math.Exp(-0.08 * 15));
        Assert.Equal(hits.Average(hit => Percent(plates.Effect(hit.Unit))), hits.Average(hit => hit.Effect), 3.0);
        Assert.Contains(",percent of control,", csv, StringComparison.Ordinal);

        Assert.Equal((plates.Library().Length, 12 * 32), (manifest.Counts.Units, manifest.Controls!.Negative.Units));
        Assert.Equal(new ControlCount(12 * 16, 12 * 16), manifest.Controls.Positive);
        Assert.InRange(manifest.Controls.Negative.Declared, 0, 3);
    }

    public void Dispose() => work.Dispose();

    private static double Value(long unit, int stage) =>
        unit is 300 or 301
            ? 8 + Draws.From(unit, stage).Gaussian()
            : SampleInputs.Biased(unit < 300 ? (25 * (int)unit) + 3001 : (int)unit, stage);

    private static Task<ReadOnlyMemory<byte>> CollectValuesAsync(int stage, SmartFunctions.Formats.Ids? active)
    {
        var units = active?.Keys ?? [.. Enumerable.Range(0, 3000).Select(unit => (long)unit)];
        return ParquetExport.Writer.ToBytesAsync(
            new("unit", units),
            new("value", Array.ConvertAll(units, unit => Value(unit, stage))),
            new("role", Array.ConvertAll(units, unit => unit < 300 ? "DMSO"
                    : unit < 302 ? "Positive control"
                    : ""))
        );
    }
}
