using System.Globalization;
using System.Text.Json;
using SmartFunctions.Cli;
using SmartFunctions.Cli.Display;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Inputs.Settings;
using SmartFunctions.Studies.Simulation;
using static SmartFunctions.Testing.Workspace;

namespace SmartFunctions.UnitTests.Cli;

public sealed class CommandLineTests : IDisposable
{
    private readonly Workspace work = new();

    [Fact]
    public async Task Every_command_has_help_with_an_example_that_parses()
    {
        var root = SmartCommand.Build(new Terminal(Stream.Null, TextWriter.Null));
        foreach (var command in root.Subcommands.Concat(root.Subcommands.SelectMany(group => group.Subcommands)))
        {
            string[] words = command.Parents.Single() == root ? [] : [command.Parents.Single().Name];
            var example = (await SmartAsync([.. words, command.Name, "--help"]))
                .Succeeded()
                .Split("Example:\n  smart ")[1]
                .Split('>')[0]
                .Trim();
            var parsed = root.Parse(example.Replace('\'', '"'));
            Assert.Contains(parsed.CommandResult.Command, command.Subcommands.Append(command));
            Assert.Empty(parsed.Errors);
        }
    }

    [Theory]
    [InlineData("stats x", "Did you mean 'status'?")]
    [InlineData("init x --alhpa 0.1", "Did you mean '--alpha'?")]
    [InlineData("init x --alpha much", "alpha must be a number")]
    [InlineData("status no-such-experiment", "is not an experiment")]
    [InlineData("simulate paper-5.9", "Did you mean 'paper-5.1'?")]
    [InlineData("simulate paper-5.5 --alpha 0.1", "a preset fixes")]
    [InlineData("simulate --pi 0.1 --effect 3 --methods magic", "unknown method 'magic'")]
    [InlineData("plan --units 1000", "--pi")]
    [InlineData("serve --host 0.0.0.0", "needs an API key")]
    public async Task Wrong_usage_ends_with_code_2_and_its_cause(string line, string cause) =>
        Assert.Contains(cause, (await SmartAsync(line.Split(' '))).Refused(), StringComparison.Ordinal);

    [Fact]
    public async Task A_plan_takes_the_settings_of_AB_tests() =>
        Assert.Contains(
            "Simulated rates",
            (
                await SmartAsync("plan --units 300 --pi 0.1 --effect 1 --input ab-cumulative --max-stages 2".Split(' '))
            ).Succeeded(),
            StringComparison.Ordinal
        );

    [Fact]
    public async Task Flags_override_the_file_and_settings_never_change_afterwards()
    {
        string[] init =
        [
            "init",
            work.At("x"),
            "--config",
            work.Write("c.json", """{"alpha": 0.2, "gamma": 0.2}"""),
            "--alpha",
            "0.1",
            "--null-mean",
            "-1",
            "--null-sd",
            "2",
            "--unit-column",
            "gene",
            "--recall",
            "false",
        ];
        (await SmartAsync(init)).Succeeded();
        (await SmartAsync(init)).Succeeded();
        var stored = SettingsReader.Read(File.ReadAllText(work.At("x/experiment.json")));
        Assert.Equal(
            (0.1, 0.2, -1, "gene", false),
            (
                stored.Screen.Alpha,
                stored.Screen.Gamma,
                stored.Screen.Null!.Mean,
                stored.Input.Get(CommonSettings.Unit),
                stored.Screen.Recall
            )
        );
        Assert.Contains("other settings", (await SmartAsync("init", work.At("x"))).Refused(), StringComparison.Ordinal);
    }

    [Fact]
    public async Task The_manifest_has_the_fields_that_collectors_rely_on()
    {
        var experiment = await work.InitAsync();
        await work.CarryAsync(experiment, Lab(1000), stages: 1);
        var manifest = JsonElement.Parse(File.ReadAllText(Path.Join(experiment, "manifest.json")));
        string[] Keys(JsonElement element) => [.. element.EnumerateObject().Select(property => property.Name)];
        Assert.Superset(
            new HashSet<string>
            {
                "formatVersion",
                "experiment",
                "state",
                "stage",
                "counts",
                "measurements",
                "activeSet",
                "uploadTo",
                "expected",
                "model",
                "warnings",
            },
            Keys(manifest).ToHashSet()
        );
        Assert.Equal(
            [
                "units",
                "active",
                "parked",
                "signal",
                "null",
                "undecided",
                "fpr",
                "mdr",
                "fprHigh",
                "mdrHigh",
                "mdrUp",
                "mdrDown",
                "pi",
                "nullMean",
                "nullSd",
            ],
            ((string[])["counts", "expected", "model"]).SelectMany(name => Keys(manifest.GetProperty(name)))
        );
        Assert.Equal("stages/2/active-0000.parquet", manifest.GetProperty("activeSet")[0].GetString());
        Assert.StartsWith(
            "unit,decision,stage,measurements,null_probability,effect,effect_low,effect_high,is_signal,trend,"
                + "contradicted,retired,trusted\n",
            await ResultsAsync(experiment),
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task A_simulation_repeats_under_its_seed_and_writes_its_table()
    {
        string[] line = ["simulate", "paper-5.2", "--units", "500", "--replications", "2", "--csv", work.At("s.csv")];
        var first = (await SmartAsync(line)).Succeeded();
        Assert.Equal(1 + (27 * 4), File.ReadAllLines(work.At("s.csv")).Length);
        Assert.Equal(first, (await SmartAsync(line)).Succeeded());
        Assert.NotEqual(first, (await SmartAsync([.. line, "--seed", "2"])).Succeeded());
    }

    [Fact]
    public async Task A_pilot_gives_the_plan_its_share_of_signals()
    {
        var plan = JsonElement.Parse(
            (
                await SmartAsync(
                    "plan",
                    "--pilot",
                    work.Write("pilot", await Lab(20_000)(1, null)),
                    "--units",
                    "2000",
                    "--direction",
                    "up",
                    "--noise",
                    "gaussian",
                    "--json"
                )
            ).Succeeded()
        );
        Assert.Equal(0.02, plan.GetProperty("pi").GetDouble(), 0.01);
    }

    /// <summary>
    /// Each of these columns explains why 300 units read high, so stage 1 finds no signal among them.
    /// </summary>
    [Theory]
    [InlineData("--role-column", "role")]
    [InlineData("--batch-column", "run")]
    public async Task A_pilot_is_read_as_stage_1_reads_it(string flag, string column)
    {
        var random = Draws.From(1);
        var rows = Enumerable
            .Range(0, 5000)
            .Select(unit =>
                FormattableString.Invariant(
                    $"{unit},{(unit < 300 ? 6 : 0) + random.Gaussian()},{(unit < 300 ? "pos" : "")},{unit / 300}"
                )
            );
        var pilot = work.Write("pilot.csv", string.Join('\n', rows.Prepend("unit,value,role,run")));

        var outcome = await SmartAsync("plan", "--pilot", pilot, "--direction", "up", flag, column);
        Assert.Contains("shows no signal", outcome.Refused(), StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_pilot_of_tests_with_a_smallest_lift_gets_no_forecast()
    {
        var pilot = work.At("day-1.csv");
        (await SmartAsync("sample", "ab-cumulative", pilot)).Succeeded();

        var outcome = await SmartAsync("plan", "--pilot", pilot, "--input", "ab-cumulative", "--min-lift", "0.02");
        Assert.Contains("each metric's own traffic", outcome.Refused(), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("lfcSE")]
    [InlineData("sem")]
    public async Task A_replay_takes_no_column_of_standard_errors_for_a_repeat(string name)
    {
        var random = Draws.From(1);
        var rows = Enumerable
            .Range(0, 500)
            .Select(unit =>
                FormattableString.Invariant($"g{unit},{random.Gaussian()},{random.Gaussian()},{1 + (unit / 500.0)}")
            );
        var study = work.Write("study.csv", string.Join('\n', rows.Prepend($"unit,a,b,{name}")));

        var outcome = await SmartAsync("replay", study, "--out", work.At("x"));
        Assert.Contains(
            $"Repeats: a, b.\nSkipped: '{name}' (standard errors;",
            outcome.Messages,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task A_replay_takes_batches_and_standard_errors_as_a_stage_does()
    {
        var random = Draws.From(1);
        string Row(int unit)
        {
            var error = unit % 10 == 0 ? 5 : 1;
            var repeats = Enumerable.Range(0, 4).Select(_ => (unit < 200 ? 6 : 0) + (error * random.Gaussian()));
            return FormattableString.Invariant(
                $"{unit},run{unit / 200},{error},{string.Join(',', repeats.Select(value => value.ToString(CultureInfo.InvariantCulture)))}"
            );
        }

        var study = work.Write(
            "study.csv",
            string.Join('\n', Enumerable.Range(0, 2000).Select(Row).Prepend("unit,run,sigma,a,b,c,d"))
        );
        (
            await SmartAsync("replay", study, "--out", work.At("e"), "--batch-column", "run", "--se-column", "sigma")
        ).Succeeded();
        Assert.Equal(0, (await ManifestAsync(work.At("e"))).Counts.Signal);
    }

    [Fact]
    public async Task Replay_reveals_only_what_is_asked_for_and_reads_stage_n_from_column_n()
    {
        (await SmartAsync("sample", "study", work.At("study.csv"))).Succeeded();
        File.AppendAllText(work.At("study.csv"), "gap,,,,900,910,920\n");
        (await SmartAsync("replay", work.At("study.csv"), "--out", work.At("x"), "--direction", "up")).Succeeded();
        var results = Result.Parse(await ResultsAsync(work.At("x")));
        Assert.InRange(results.Average(result => result.Measurements), 1, 2);
        var gap = results.Single(result => result.Unit == "gap");
        Assert.Equal(("signal", gap.Stage - 3), (gap.Decision, gap.Measurements));
    }

    public void Dispose() => work.Dispose();
}
