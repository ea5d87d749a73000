using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.Testing;

/// <summary>Simulated errors that carry over from stage to stage.</summary>
internal static class FadingErrors
{
    /// <summary>For each unit, twelve standard Gaussian errors, of which each keeps this share of the last.</summary>
    public static double[][] Of(int units, double retention, int seed)
    {
        var random = Draws.From(seed);
        var fresh = Math.Sqrt(1 - (retention * retention));
        double[] OfUnit(int unit)
        {
            var errors = new double[Trial.Stages];
            for (var stage = 0; stage < errors.Length; stage++)
            {
                errors[stage] =
                    stage == 0 ? random.Gaussian() : (retention * errors[stage - 1]) + (fresh * random.Gaussian());
            }

            return errors;
        }

        return [.. Enumerable.Range(0, units).Select(OfUnit)];
    }
}
