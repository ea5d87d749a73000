using SmartFunctions.Core;
using SmartFunctions.Experiments.Corrections;
using SmartFunctions.Experiments.State;
using SmartFunctions.Formats.Export;
using SmartFunctions.Studies.Samples;
using static SmartFunctions.Testing.Workspace;

namespace SmartFunctions.UnitTests.Experiments;

/// <summary>An audit as a stage of a stored experiment, in a folder and through an inbox.</summary>
public sealed class AuditStageTests : IDisposable
{
    private const string Gaussian = """ "noise": "gaussian", "direction": "up" """;

    private static readonly ValueSample Truth = new(3000, seed: 1, pi: 0.04);
    private static readonly Collector Values = Lab(3000, pi: 0.04);

    private readonly Workspace work = new();

    [Fact]
    public async Task An_audit_changes_no_result_and_is_shown_first_kept_and_undone()
    {
        var (experiment, before) = await CompleteAsync(Gaussian);
        var tables = await TablesAsync(experiment);

        var said = (await SmartAsync("audit", experiment)).Messages;
        var open = await ManifestAsync(experiment);
        Assert.Contains("Misses are much harder to bound than false signals", said, StringComparison.Ordinal);
        Assert.Equal((ExperimentState.Collecting, before.Stage + 1, 4000L), (open.State, open.Stage, open.Repeats));
        Assert.StartsWith("unit,repeats\n", (await SmartAsync("active", experiment)).Output, StringComparison.Ordinal);
        var asked = (await ActiveAsync(experiment))!.Keys;
        Assert.Equal(asked.Order(), asked);
        Assert.Equal(tables, await TablesAsync(experiment));

        var after = await FinishAsync(experiment);
        Assert.Equal((ExperimentState.Complete, true), (after.State, after.Audit!.Agrees));
        Assert.Equal(
            (before.Counts, before.Measurements, before.Expected),
            (after.Counts, after.Measurements, after.Expected)
        );
        Assert.Equal(tables, await TablesAsync(experiment));
        Assert.Matches(
            "(?s)Measured by the audit: .*Expected: .*Checked: the model's fit, an audit.",
            (await SmartAsync("status", experiment)).Output
        );
        Assert.Matches(
            "An audit then asked for fresh values, 10 each of 400 units.*The expected rates were",
            File.ReadAllText(Path.Join(experiment, "report.html"))
        );

        (await SmartAsync("clean", experiment, "--yes")).Succeeded();
        (await SmartAsync("copy", experiment, work.At("copy.zip"))).Succeeded();
        (await SmartAsync("copy", work.At("copy.zip"), work.At("copy"))).Succeeded();
        Assert.Equal(after.Audit, (await ManifestAsync(work.At("copy"))).Audit);
        Assert.Contains(
            "has been audited",
            (await SmartAsync("audit", experiment)).Refused(),
            StringComparison.Ordinal
        );

        (await SmartAsync("undo", experiment, "--yes")).Succeeded();
        AssertUnaudited(before, await ManifestAsync(experiment));
        (await SmartAsync("audit", experiment)).Succeeded();
        Assert.Equal(after.Audit, (await FinishAsync(experiment)).Audit);
    }

    [Fact]
    public async Task Shards_change_nothing_and_the_library_agrees()
    {
        var screen = new Screen<long>(
            Enumerable.Range(0, 3000).Select(unit => (long)unit),
            new()
            {
                Noise = Noise.Gaussian,
                Direction = Direction.Up,
                Audit = true,
            }
        );
        while (!screen.IsComplete)
        {
            long[] units = [.. screen.AskRepeats().SelectMany(asked => Enumerable.Repeat(asked.Unit, asked.Repeats))];
            screen.Tell(units.Zip((double[])Truth.Measure(units, screen.Stages + 1)[1].Values));
        }

        var (experiment, _) = await CompleteAsync($"""{Gaussian}, "shards": 7""");
        (await SmartAsync("audit", experiment)).Succeeded();
        var stored = await FinishAsync(experiment);

        Assert.Equal((screen.AuditPlan, screen.Audit), (stored.AuditPlan, stored.Audit));
    }

    [Theory]
    [InlineData("undo", "--yes")]
    [InlineData("cancel")]
    public async Task An_open_audit_can_be_taken_back_even_after_cleaning(string verb, params string[] flags)
    {
        var (experiment, before) = await CompleteAsync(Gaussian);
        (await SmartAsync("audit", experiment, "--budget", "1000")).Succeeded();
        Assert.Contains(
            "open already",
            (await SmartAsync("audit", experiment, "--budget", "1000")).Messages,
            StringComparison.Ordinal
        );
        Assert.Contains(
            "undo it first",
            (await SmartAsync("audit", experiment, "--budget", "2000")).Refused(),
            StringComparison.Ordinal
        );
        Assert.Contains(
            "drawn by lot",
            (await SmartAsync("retire", experiment, "*")).Refused(),
            StringComparison.Ordinal
        );
        (await SmartAsync("clean", experiment, "--keep", "0", "--yes")).Succeeded();

        (await SmartAsync([verb, experiment, .. flags])).Succeeded();

        AssertUnaudited(before, await ManifestAsync(experiment));
        (await SmartAsync("verify", experiment)).Succeeded();
    }

    [Fact]
    public async Task An_audit_that_objects_withdraws_trust_until_it_is_undone()
    {
        var (experiment, _) = await CompleteAsync(Gaussian);
        (await SmartAsync("audit", experiment)).Succeeded();

        var noEffects = new ValueSample(3000, seed: 2, pi: 1e-9).Measure((await AskedRowsAsync(experiment)).Keys, 1);
        Assert.Contains(
            "audit contradicts the model",
            (await work.StageAsync(experiment, noEffects)).Messages,
            StringComparison.Ordinal
        );

        var manifest = await ManifestAsync(experiment);
        Assert.Equal((false, false), (manifest.Audit!.Agrees, manifest.ExpectedIsTrusted));
        Assert.InRange(manifest.Audit.Fpr, 0.97, 1);
        Assert.EndsWith(",0", (await ResultsAsync(experiment)).TrimEnd(), StringComparison.Ordinal);
        (await SmartAsync("undo", experiment, "--yes")).Succeeded();
        Assert.True((await ManifestAsync(experiment)).ExpectedIsTrusted);
    }

    [Fact]
    public async Task A_limit_that_ends_the_screen_opens_its_audit_and_cannot_then_be_raised()
    {
        var experiment = await work.InitAsync($$"""{ {{Gaussian}}, "audit": true }""");
        await work.CarryAsync(experiment, Values, stages: 1);

        (await SmartAsync("amend", experiment, "--max-stages", "1")).Succeeded();

        Assert.True((await ManifestAsync(experiment)).IsAuditing());
        Assert.Contains(
            "Undo the audit first",
            (await SmartAsync("amend", experiment, "--max-stages", "3")).Refused(),
            StringComparison.Ordinal
        );
        Assert.InRange((await FinishAsync(experiment)).Audit!.Mdr, 0.3, 0.8);
        (await SmartAsync("amend", experiment, "--max-repeats", "2")).Succeeded();
        (await SmartAsync("verify", experiment)).Succeeded();
    }

    [Theory]
    [InlineData("samples")]
    [InlineData("plates")]
    [InlineData("fits")]
    [InlineData("errors")]
    public async Task Each_kind_confirms_a_sound_screen_and_keeps_its_results(string kind)
    {
        var experiment = await work.InitAsync($"{{ {SampleInputs.Settings(kind)} }}");
        var collect = SampleInputs.Collect(kind);
        await work.CarryAsync(experiment, collect);
        var tables = await TablesAsync(experiment);
        (await SmartAsync("audit", experiment)).Succeeded();
        var open = await ManifestAsync(experiment);
        var rows = await AskedRowsAsync(experiment);

        // One file of samples or plates holds all repeats. The others have one value of each unit.
        var active = await ActiveAsync(experiment);
        var files = await Task.WhenAll(
            Enumerable
                .Range(
                    50,
                    kind switch
                    {
                        "plates" or "samples" => 1,
                        _ => 10,
                    }
                )
                .Select(async number =>
                    work.Write(
                        $"{number}",
                        kind == "samples"
                            ? await CsvExport.Writer.ToBytesAsync(
                                new CountSample(1000, seed: 1).Measure(active!.Names(), number, 10)
                            )
                            : await collect(number, kind == "plates" ? rows : active)
                    )
                )
        );
        (await SmartAsync(["stage", experiment, .. files])).Succeeded();

        var audit = (await ManifestAsync(experiment)).Audit!;
        Assert.Equal(
            kind switch
            {
                "plates" => 3,
                "fits" => 2,
                _ => 0,
            },
            open.Exports.Length
        );
        Assert.Equal((4000, true), (audit.Measurements, audit.Agrees));
        Assert.InRange(audit.Fpr, 0, 0.1);
        Assert.InRange(audit.Mdr, 0, 0.15);
        Assert.Equal(tables, await TablesAsync(experiment));
        (await SmartAsync("verify", experiment)).Succeeded();
        (await SmartAsync("delete", experiment, "--yes")).Succeeded();
        Assert.False(Directory.Exists(experiment));
    }

    [Fact]
    public async Task The_screens_own_samples_are_refused_although_they_are_normalised_anew()
    {
        var study = new CountSample(8000, seed: 1);
        var experiment = await work.InitAsync("""{"control": "control_*", "treated": "treated_*", "maxStages": 1}""");
        (await work.StageAsync(experiment, study.Measure(null, 1, samples: 4))).Succeeded();
        (await SmartAsync("audit", experiment)).Succeeded();

        var outcome = await work.StageAsync(experiment, study.Measure((await ActiveAsync(experiment))!.Names(), 1, 4));

        Assert.Contains("not fresh", outcome.Refused(), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("ab-cumulative", "input ab-cumulative cannot be audited", "applies only to input values")]
    [InlineData("sources", "sources cannot be audited", "sources cannot be audited")]
    [InlineData("counts", "counts and yes/no outcomes cannot", "counts and yes/no outcomes cannot")]
    [InlineData("rolling", "a rolling experiment cannot", "a rolling experiment cannot")]
    public async Task Other_kinds_are_refused_with_the_cause(string kind, string ofCommand, string ofSetting)
    {
        var experiment = await work.InitAsync($"{{ {SampleInputs.Settings(kind)} }}");

        Assert.Contains(ofCommand, (await SmartAsync("audit", experiment)).Refused(), StringComparison.Ordinal);
        Assert.Contains(
            ofSetting,
            (await SmartAsync("amend", experiment, "--audit")).Refused(),
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task Neither_an_unfinished_screen_nor_a_replay_is_audited()
    {
        var study = work.Write("study.csv", await CsvExport.Writer.ToBytesAsync(Truth.Study(repeats: 4)));

        var unfinished = await SmartAsync("audit", await work.InitAsync());
        var replay = await SmartAsync("replay", study, "--out", work.At("replay"), "--audit");

        Assert.Contains("is collecting stage 1", unfinished.Refused(), StringComparison.Ordinal);
        Assert.Contains("a replay cannot audit itself", replay.Refused(), StringComparison.Ordinal);
        Assert.False(Directory.Exists(work.At("replay")));
    }

    [Fact]
    public async Task In_an_inbox_it_waits_for_all_repeats_outlives_a_worker_and_takes_a_late_file()
    {
        var rig = await InboxRig.StartAsync(""" "maxStages": 2, "audit": true """, closed: 2);
        for (var repeat = 1; repeat <= 9; repeat++)
        {
            await rig.DropAsync(3, $"{repeat}.csv", rig.Rows(..));
        }

        Assert.True((await rig.SettleAsync(seconds: 60)).IsAuditing());

        await rig.DropAsync(3, "10.csv", rig.Rows(..));
        await rig.LookAsync();
        await rig.RunAsync(dies: true);
        Assert.Equal(10 * InboxRig.Units, (await rig.SettleAsync()).Audit!.Measurements);

        await rig.DropAsync(3, "11.csv", rig.Rows(..));
        Assert.Equal(11 * InboxRig.Units, (await rig.SettleAsync(seconds: 60)).Audit!.Measurements);
    }

    [Fact]
    public async Task A_late_file_of_the_last_stage_is_taken_although_the_audit_has_opened()
    {
        var rig = await InboxRig.StartAsync(""" "maxStages": 2, "audit": true """, closed: 1);
        await rig.DropAsync(2, "a.csv", rig.Rows(..));
        Assert.True((await rig.SettleAsync()).IsAuditing());

        await rig.DropAsync(2, "b.csv", rig.Rows(..));

        Assert.True((await rig.SettleAsync(seconds: 60)).IsAuditing());
        Assert.Equal("a.csv b.csv", await rig.UsedAsync(2));
    }

    [Fact]
    public async Task Files_that_came_before_the_audit_was_asked_for_are_set_aside()
    {
        var rig = await InboxRig.StartAsync(""" "maxStages": 2 """, closed: 2);
        await rig.DropAsync(3, "early.csv", rig.Rows(..));
        await rig.DropAsync(3, "_SUCCESS");

        await rig.CorrectAsync(new AuditRequest());

        var manifest = await rig.SettleAsync(seconds: 60);
        Assert.Equal((true, "stage-3/early.csv"), (manifest.IsAuditing(), manifest.Status!.Ignored.Single().File));
    }

    public void Dispose() => work.Dispose();

    private static void AssertUnaudited(Manifest before, Manifest now) =>
        Assert.Equal(
            (ExperimentState.Complete, before.ClosedStages, before.Counts, null, null),
            (now.State, now.ClosedStages, now.Counts, now.AuditPlan, now.Audit)
        );

    private static async Task<string> TablesAsync(string experiment) =>
        await ResultsAsync(experiment)
        + (await SmartAsync("results", experiment, "--new")).Succeeded()
        + (await SmartAsync("results", experiment, "--stages")).Succeeded();

    private async Task<(string Experiment, Manifest Manifest)> CompleteAsync(string settings)
    {
        var experiment = await work.InitAsync($"{{ {settings} }}");
        return (experiment, await work.CarryAsync(experiment, Values));
    }

    private async Task<Manifest> FinishAsync(string experiment)
    {
        var rows = await AskedRowsAsync(experiment);
        (
            await work.StageAsync(experiment, Truth.Measure(rows.Keys, (await ManifestAsync(experiment)).Stage))
        ).Succeeded();
        return await ManifestAsync(experiment);
    }
}
