using SmartFunctions.Core;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Export;
using SmartFunctions.Inputs;
using SmartFunctions.Studies.Procedures;
using SmartFunctions.Studies.Samples;
using SmartFunctions.Studies.Simulation;
using static SmartFunctions.Testing.Workspace;

namespace SmartFunctions.SimulationTests;

/// <summary>An experimentation platform, day after day. SMART_REPLICATIONS raises the number of runs.</summary>
public sealed class PlatformTests(ITestOutputHelper output) : IDisposable
{
    private const string Settings = """{"input": "ab-cumulative", "minLift": 0.02, "rolling": true}""";
    private const int Days = 200;
    private const int Window = 40;

    private static readonly int Runs = int.TryParse(
        Environment.GetEnvironmentVariable("SMART_REPLICATIONS"),
        out var asked
    )
        ? asked
        : 2;

    private readonly Workspace work = new();

    /// <summary>Tests start for 200 days, and only the metrics that are asked for are computed.</summary>
    [Fact]
    public async Task Both_rates_hold_in_all_and_in_every_40_days_at_a_third_of_the_cost_of_always_valid_intervals()
    {
        var ours = new List<Call>[Runs];
        var theirs = new List<Call>[Runs];
        await Parallel.ForAsync(0, Runs, async (run, _) =>
        {
            var platform = new PlatformSample(run + 1) { LastStart = Days };
            ours[run] = await RollAsync(platform);
            theirs[run] = await AlwaysValidAsync(platform);
        });

        var whole = Describe("all days", ours);
        var rival = Describe("always-valid intervals, Benjamini–Hochberg", theirs);
        Assert.All([whole.Fpr, whole.Mdr], rate => Assert.InRange(rate.Value, 0, 0.065));
        Assert.InRange(whole.Ess.Value, 1, rival.Ess.Value / 3);
        for (var first = 1; first <= Days; first += Window)
        {
            var part = Describe(
                $"days {first} to {first + Window - 1}",
                ours.Select(run => run.FindAll(call => call.Start >= first && call.Start < first + Window))
            );
            Assert.All([part.Fpr, part.Mdr], rate => Assert.InRange(rate.Value, 0, 0.1));
        }
    }

    /// <summary>
    /// Half of the lifts vanish after 10 days, at once or by degrees, and all rows are sent for as long again.
    /// </summary>
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Lifts_that_have_gone_are_no_longer_steady_wins(bool atOnce)
    {
        var gone = new List<string>();
        var lasting = new List<string>();
        for (var run = 1; run <= Runs; run++)
        {
            var platform = new PlatformSample(run)
            {
                MetricsPerTest = 200,
                DaysPerTest = 20,
                LastStart = 4,
                Strength = (metric, age) =>
                    metric % 2 == 1 ? 1
                    : age > 10 ? 0
                    : atOnce ? 1
                    : Math.Min(1, (11 - age) / 6.0),
            };
            var experiment = await work.InitAsync(Settings);
            for (var day = 1; day < platform.LastStart + platform.DaysPerTest; day++)
            {
                (await work.StageAsync(experiment, platform.Day(day))).Succeeded();
            }

            Assert.Contains((await ManifestAsync(experiment)).Warnings, warning => warning.Code == "fading");
            foreach (var (unit, row) in await ResultSheet.OfAsync(experiment))
            {
                var (start, metric) = PlatformSample.Parse(unit);
                if (platform.LiftOf(start, metric) > 0)
                {
                    (metric % 2 == 1 ? lasting : gone).Add(
                        row["outcome"] == "win" ? $"{row["trend"]} win".Trim() : "no win"
                    );
                }
            }
        }

        string Shares(List<string> fates) =>
            string.Join(
                ", ",
                fates
                    .CountBy(fate => fate)
                    .OrderBy(fate => fate.Key)
                    .Select(fate => $"{fate.Key} {fate.Value / (double)fates.Count:0.0%}")
            );
        output.WriteLine($"{gone.Count} gone: {Shares(gone)}. {lasting.Count} lasting: {Shares(lasting)}.");
        Assert.InRange(gone.Average(fate => fate == "steady win" ? 1 : 0), 0, 0.1);
        Assert.InRange(lasting.Average(fate => fate == "steady win" ? 1 : 0), 0.7, 1);
    }

    /// <summary>Each run has 400 units for 20 stages, and a tenth are signals of 1.5 to 3 standard errors.</summary>
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Steady_data_seldom_raise_an_alarm(bool rolling)
    {
        var runs = 10 * Runs;
        var alarms = ParallelEnumerable
            .Range(1, runs)
            .Select(run =>
            {
                var random = Draws.From(run);
                double[] effects =
                [
                    .. Enumerable.Range(0, 400).Select(unit => unit % 10 == 0 ? 1.5 * (1 + random.NextDouble()) : 0),
                ];

                // One unit gets no value, which keeps the screen open.
                var screen = new Screen<int>(
                    Enumerable.Range(-1, 401),
                    new()
                    {
                        Noise = Noise.Gaussian,
                        Null = new(0, 1),
                        Rolling = rolling,
                    }
                );
                for (var stage = 1; stage <= 20; stage++)
                {
                    screen.Tell(
                        effects.Select((effect, unit) => (unit, effect + random.Gaussian())).Append((-1, double.NaN))
                    );
                }

                return screen.Warnings.Select(warning => warning.Code).Intersect(["contradicted", "fading"]).ToArray();
            })
            .ToArray();
        output.WriteLine(
            $"{runs} runs: {string.Join(", ", alarms.SelectMany(codes => codes).CountBy(code => code).DefaultIfEmpty())}"
        );
        Assert.InRange(alarms.Count(codes => codes.Length > 0), 0, runs / 20);
    }

    public void Dispose() => work.Dispose();

    private static Call Judge(PlatformSample platform, string unit, double sign, int days)
    {
        var (start, metric) = PlatformSample.Parse(unit);
        return new(start, platform.LiftOf(start, metric), sign, days);
    }

    /// <summary>The same values, for every day of every test until it is declared.</summary>
    private static async Task<List<Call>> AlwaysValidAsync(PlatformSample platform)
    {
        var settings = SettingsReader.Read(Settings);
        var input = ReaderOf(settings.Input);
        var values = new List<(string Unit, (int Stage, double Value, double Error) Step)>();
        for (var day = 1; day < Days + platform.DaysPerTest; day++)
        {
            var file = InputFile.Of("day", (await ParquetExport.Writer.ToBytesAsync(platform.Day(day))).ToArray());
            var rows = input.Read([new Slice(file, ..)]).Single();
            values.AddRange(rows.Ids.Names().Select((unit, row) => (unit, (day, rows.Values[row], rows.Errors[row]))));
        }

        var units = values.GroupBy(value => value.Unit, value => value.Step).ToArray();
        var paths = Array.ConvertAll(units, unit => unit.ToArray());
        return
        [
            .. AlwaysValid
                .Declared(paths, settings.Screen)
                .Select(
                    (stage, at) =>
                        Judge(
                            platform,
                            units[at].Key,
                            stage is null ? 0 : AlwaysValid.FinalZ(paths[at]),
                            paths[at].Count(step => !(step.Stage > stage))
                        )
                ),
        ];
    }

    private async Task<List<Call>> RollAsync(PlatformSample platform)
    {
        var experiment = await work.InitAsync(Settings);
        for (
            var day = 1;
            platform.Day(day, (await ActiveAsync(experiment))?.Names().ToHashSet() ?? []) is [{ Count: > 0 }, ..] table;
            day++
        )
        {
            (await work.StageAsync(experiment, table)).Succeeded();
        }

        return
        [
            .. Result
                .Parse(await ResultsAsync(experiment))
                .Select(result =>
                    Judge(platform, result.Unit, result.Decision == "signal" ? result.Effect : 0, result.Measurements)
                ),
        ];
    }

    private Performance Describe(string name, IEnumerable<List<Call>> runs)
    {
        Tally[] tallies =
        [
            .. runs.Select(calls => new Tally(
                calls.Count,
                calls.Count(call => call.Lift != 0),
                calls.Count(call => call.Sign != 0),
                calls.Count(call => call.Sign != 0 && call.Sign * call.Lift <= 0),
                calls.Sum(call => call.Days),
                Days
            )),
        ];
        var result = Performance.Of(tallies);
        var worst = tallies.Max(run => Math.Max((double)run.False / run.Discoveries, (double)run.Missed / run.Signals));
        output.WriteLine(
            $"{name}: FPR {result.Fpr.Value:F3} ± {result.Fpr.Error:F3}, MDR {result.Mdr.Value:F3} ± {result.Mdr.Error:F3}, {result.Ess.Value:F1} days; the worst rate of one run {worst:F3}"
        );
        return result;
    }

    /// <summary>A metric's first day and true lift, the sign that it was declared with or zero, and its days.</summary>
    private sealed record Call(int Start, double Lift, double Sign, int Days);
}
