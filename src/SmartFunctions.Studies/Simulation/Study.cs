using SmartFunctions.Studies.Bounds;
using SmartFunctions.Studies.Procedures;

namespace SmartFunctions.Studies.Simulation;

/// <summary>One point of a study: a scenario, and its place on a chart.</summary>
internal sealed record Case(string Group, string Label, Scenario Scenario);

/// <summary>One method's performance in one case.</summary>
internal sealed record StudyRow(Case Case, string Method, Performance Performance);

/// <summary>
/// Cases, and the methods to compare on them. A method named <c>a@b</c> is <c>a</c> with its limits set to the rates
/// that <c>b</c> reached.
/// </summary>
internal sealed record Study(string Name, string Description, int Replications, string[] Methods, Case[] Cases)
{
    /// <summary>
    /// Runs the replications in parallel. The rows depend on the seed alone, and each case draws its own numbers.
    /// </summary>
    public IEnumerable<StudyRow> Run(int seed, Action<double>? progress = null)
    {
        var finished = 0L;
        var all = (double)Cases.Length * Methods.Count(method => !Bound.Names.Contains(method)) * Replications;
        foreach (var item in Cases)
        {
            var known = new Dictionary<string, Performance?>();
            Performance? Measure(string method) =>
                known.TryGetValue(method, out var done)
                    ? done
                    : known[method] = method.Split('@') switch
                    {
                        [var own, var rival] => Measure(rival) is { } rates
                            ? Simulate(item, own, Matched(item.Scenario, rates))
                            : null,
                        _ => Bound.Names.Contains(method)
                            ? Bound.Of(method, item.Scenario)
                            : Simulate(item, method, item.Scenario),
                    };

            foreach (var method in Methods)
            {
                if (Measure(method) is { } performance)
                {
                    yield return new StudyRow(item, method, performance);
                }
            }
        }

        Performance? Simulate(Case item, string method, Scenario scenario)
        {
            if (Procedure.Named(method, scenario) is not { } procedure)
            {
                return null;
            }

            var place = (long)
                System.IO.Hashing.XxHash3.HashToUInt64(System.Text.Encoding.UTF8.GetBytes(item.Group + item.Label));
            var runs = new Tally[Replications];
            Parallel.For(
                0,
                Replications,
                new ParallelOptions { MaxDegreeOfParallelism = Environment.ProcessorCount },
                replication =>
                {
                    runs[replication] = procedure(new World(scenario, seed, place, replication));
                    progress?.Invoke(Interlocked.Increment(ref finished) / all);
                }
            );
            return Performance.Of(runs);
        }
    }

    private static Scenario Matched(Scenario scenario, Performance rival) =>
        scenario with
        {
            Settings = scenario.Settings with
            {
                Alpha = Math.Clamp(rival.Fpr.Value, 0.001, 0.5),
                Gamma = Math.Clamp(rival.Mdr.Value, 0.001, 0.5),
            },
        };
}
