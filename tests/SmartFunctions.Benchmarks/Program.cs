// Runs the benchmarks that are named, or all before the long ones, and prints a line for each figure.
// docs/performance.md explains them.
using SmartFunctions.Benchmarks;

using var work = new Workspace();
(string Name, Func<Task> Run)[] all =
[
    ("npmle", () => MixtureBenchmark.RunAsync(work)),
    ("stage", () => StageBenchmarks.FirstStageAsync(work, textIds: false)),
    ("text", () => StageBenchmarks.FirstStageAsync(work, textIds: true)),
    ("csv", () => StageBenchmarks.CsvAsync(work)),
    ("learned", () => StageBenchmarks.WholeExperimentsAsync(work)),
    ("controls", () => StageBenchmarks.ControlsAsync(work, stages: 1)),
    ("controls-whole", () => StageBenchmarks.ControlsAsync(work, stages: int.MaxValue)),
    ("command", () => ProcessBenchmarks.SmallCommandAsync(work)),
    ("rolling", () => RollingBenchmark.RunAsync(work)),
    ("serve", WorkflowBenchmarks.SmallStagesAsync),
    ("options", () => WholeBenchmarks.OptionsAsync(work)),
    ("metrics", () => LabBenchmarks.MetricsAsync(work)),
    ("plates", () => PlateBenchmark.RunAsync(work)),
    ("samples", () => SampleBenchmark.RunAsync(work)),
    ("scale", () => ProcessBenchmarks.ScaleAsync(work, 1_000_000, 10_000_000, 100_000_000)),
    ("replay", () => LabBenchmarks.ReplayAsync(work)),
    ("dense", () => WholeBenchmarks.DenseAsync(work)),
    ("look-up", () => WholeBenchmarks.LookUpAsync(work)),
    ("capped", () => ProcessBenchmarks.CappedAsync(work)),
    ("workflow", () => WorkflowBenchmarks.SurveyAsync(work, 100_000_000, workers: 1)),
    ("workers", () => WorkflowBenchmarks.SurveyAsync(work, 20_000_000, workers: 2)),
    ("billion", () => ProcessBenchmarks.ScaleAsync(work, 100_000_000, 1_000_000_000)),
];
string[] wanted =
    args.Length > 0 ? args : [.. all.Select(benchmark => benchmark.Name).TakeWhile(name => name != "scale")];
if (wanted.Except(all.Select(benchmark => benchmark.Name)).Any())
{
    Console.Error.WriteLine($"The benchmarks are: {string.Join(", ", all.Select(benchmark => benchmark.Name))}.");
    return 2;
}

Console.WriteLine(
    $"{Environment.ProcessorCount} cores, {System.Runtime.InteropServices.RuntimeInformation.FrameworkDescription}"
);
foreach (var (_, run) in all.Where(benchmark => wanted.Contains(benchmark.Name)))
{
    await run();
}

return 0;
