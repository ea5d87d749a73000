using SmartFunctions.Core;

namespace SmartFunctions.Studies.Procedures;

/// <summary>
/// What teams use to look at a test every day: the mixture sequential probability ratio test of Johari, Koomen, Pekelis
/// and Walsh, with Benjamini–Hochberg on its running p-values. It stops a metric only to declare it.
/// </summary>
internal static class AlwaysValid
{
    /// <summary>The stage at which each metric is declared, or null.</summary>
    /// <param name="paths">Each metric's independent values, in order of stage. A missing one is NaN.</param>
    /// <param name="settings">The limit, and <c>minEffect</c>, which is the width of the mixture.</param>
    public static int?[] Declared(
        IReadOnlyList<(int Stage, double Value, double Error)[]> paths,
        ScreenSettings settings
    )
    {
        var declared = new int?[paths.Count];
        var prior = 1 / (settings.MinEffect * settings.MinEffect);
        var pValues = Array.ConvertAll(declared, _ => 1.0);
        foreach (var stage in paths.SelectMany(path => path.Select(step => step.Stage)).Distinct().Order())
        {
            foreach (var (metric, path) in paths.Index())
            {
                var (score, information) = Sum(path.Where(step => step.Stage <= stage));
                var ratio =
                    Math.Sqrt(prior / (prior + information)) * Math.Exp(score * score / (2 * (prior + information)));
                pValues[metric] = Math.Min(pValues[metric], 1 / ratio);
            }

            Array.ForEach(BenjaminiHochberg.Rejected(pValues, settings.Alpha), metric => declared[metric] ??= stage);
        }

        return declared;
    }

    /// <summary>The z-value of a metric with all its values, as a test of fixed length takes it.</summary>
    public static double FinalZ((int Stage, double Value, double Error)[] path) =>
        Sum(path) is (var score, > 0 and var information) ? score / Math.Sqrt(information) : 0;

    private static (double Score, double Information) Sum(IEnumerable<(int Stage, double Value, double Error)> steps) =>
        steps
            .Where(step => !double.IsNaN(step.Value))
            .Aggregate((Score: 0.0, Information: 0.0), (sum, step) =>
                (
                    sum.Score + (step.Value / (step.Error * step.Error)),
                    sum.Information + (1 / (step.Error * step.Error))
                )
            );
}
