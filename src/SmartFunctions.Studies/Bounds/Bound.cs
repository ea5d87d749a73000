using SmartFunctions.Core.Fitting;
using SmartFunctions.Core.Models;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.Studies.Bounds;

/// <summary>
/// The two costs that no method can beat, for independent Gaussian errors. They are computed, not simulated.
/// </summary>
internal static class Bound
{
    public static string[] Names { get; } = ["optimal", "limit"];

    public static Model TrueModel(Scenario scenario) =>
        GivenPrior.Of(scenario.Truth, new NoiseShape(0, 1), scenario.Null.Sd);

    /// <summary>The bound, or null when the scenario has none.</summary>
    public static Performance? Of(string name, Scenario scenario)
    {
        var alpha = scenario.Settings.Alpha;
        var gamma = scenario.Settings.Gamma;
        // Both take one value a stage, and know nothing beforehand.
        if (scenario.Settings.MaxRepeats > 1 || scenario.RichShare > 0)
        {
            return null;
        }

        if (name == "optimal" && scenario.Truth.Pi > 0)
        {
            var optimal = new BayesOptimalRule(
                TrueModel(scenario),
                Math.Min(scenario.Settings.MaxStages, 40),
                step: 0.05
            ).Tune(alpha, gamma, tolerance: 0.002);
            return Computed(optimal.Rates.Fpr, optimal.Rates.Mdr, optimal.MeasurementsPerUnit);
        }

        // Theorem 4: with fewer than log(1/4η)/D measurements per unit, FPR + MDR ≥ η. For a shift μ, D = μ²/2σ², taken
        // here at the largest effect.
        var divergence = scenario.Truth.Atoms.Max(effect => Math.Pow(effect / scenario.Null.Sd, 2) / 2);
        return scenario.Truth.Pi is > 0 and < 0.5
            ? Computed(alpha, gamma, Math.Max(0, Math.Log(1 / (4 * (alpha + gamma))) / divergence))
            : null;
    }

    private static Performance Computed(double fpr, double mdr, double ess) =>
        new(new(fpr), new(mdr), new(ess), new(double.NaN), double.NaN);
}
