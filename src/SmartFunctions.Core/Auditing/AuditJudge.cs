using System.Text.Json.Serialization;
using MathNet.Numerics.Statistics;
using SmartFunctions.Core.Checks;
using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Auditing;

/// <summary>What an audit has measured, and the warnings that go with it.</summary>
internal sealed record AuditFindings(
    [property: JsonPropertyName("result")] AuditResult Result,
    [property: JsonPropertyName("warnings")] Warning[] Warnings
);

/// <summary>
/// Measures a screen's error rates from its sample's fresh values, and compares them with the expected ones. Of the
/// screen it takes the decisions, the standard scale and what was promised, and nothing of the fitted sizes or noise.
/// </summary>
internal sealed class AuditJudge(ScreenSettings settings, ScreenState state, AuditSample sample)
{
    /// <summary>An audit's own figures can be off by about this much, so a smaller excess is no objection.</summary>
    private const double Margin = 0.02;

    /// <summary>A screen that has declared every unit null is contradicted by this many sure misses.</summary>
    private const int MissesAgainstNone = 5;

    /// <summary>The noise is found from the units whose fresh values differ, of which it takes this many.</summary>
    private const int FewestScattered = 5;

    /// <summary>Noise that differs from the screen's by these factors is warned of, and refused.</summary>
    private const double NotableRatio = 2;
    private const double MistakenRatio = 4;

    /// <summary>A censored unit whose fresh mean lies this many smallest signals out is a signal anyway.</summary>
    private const double ClearSize = 1.5;

    private AuditPlan Plan => sample.Plan;

    private Scale Scale => state.Scale!;

    /// <param name="measured">The drawn units, with their fresh values added.</param>
    /// <param name="gate">What becomes of a likely mistake.</param>
    /// <exception cref="InputException">The values are too few, or look like a mistake.</exception>
    public AuditFindings Judge(MeasuredUnits measured, Gate gate)
    {
        var units = FreshUnit.Of(sample, measured, Scale);
        var copies = gate.Pass(Freshness.Check(measured, Scale) is { } found ? [found] : []);
        CheckEnough(units);

        var noise = new FreshNoise(units, unit => 1 / Plan.Strata()[(int)unit.Drawn.Stratum].Chance);
        var ofNoise = gate.Pass(OfNoise(NoiseRatio(noise, units)));
        var ownLevel = FreshLevel.Of(units);
        var level = ownLevel ?? new(state.Model!.Noise.Mean, Error: 0);
        var sizes = new SizeLikelihood(noise, settings.On(Scale).MinEffect, Scale.MinDifference is not null);
        var byLevel = level
            .Candidates()
            .Select(centre =>
                Array.ConvertAll(units, unit => new UnitLikelihood(unit.Drawn.Stratum, sizes.Of(unit, centre)))
            );
        var result = new ErrorBounds(Plan, settings.Direction).Measure(byLevel, units.Sum(unit => (long)unit.Values));

        double Apparent(FreshUnit unit) => sizes.Apparent(unit, level.Centre);
        var ofLabels = gate.Pass(Mislabelling.Find(units, Apparent));
        var confirmed = units
            .Where(unit => unit.Drawn.Stratum == Stratum.Signals)
            .Average(unit => (double?)(Apparent(unit) >= SizeMixture.NullBelow ? 1 : 0));
        var censored = units.Count(unit => unit.IsCensored && Math.Abs(Apparent(unit)) < ClearSize);
        Warning[] objections = [.. Objections(result)];
        return new(
            result with
            {
                Confirmed = confirmed,
                Agrees = objections.Length == 0,
            },
            [
                .. objections,
                .. copies,
                .. ofLabels,
                .. OfGaps(units),
                .. ofNoise,
                .. Caveats(ownLevel is not null, censored),
            ]
        );
    }

    /// <summary>
    /// The fresh noise over the screen's. Stage 1 may have been unusually noisy, so the units' own repeats count
    /// instead where they are nearer.
    /// </summary>
    private static double NoiseRatio(FreshNoise noise, FreshUnit[] units)
    {
        double[] own = [.. units.Select(unit => unit.ScatterRatio).OfType<double>()];
        double[] ratios = own.Length < Chance.ManyValues ? [noise.Typical] : [noise.Typical, own.Median()];
        return ratios.MinBy(ratio => Math.Abs(Math.Log(ratio)));
    }

    private static IEnumerable<Warning> OfNoise(double ratio)
    {
        var factor = Math.Max(ratio, 1 / ratio);
        FormattableString seen = $"scatter {ratio:G2} times as widely as the screen's values.";
        if (factor > MistakenRatio)
        {
            yield return Concern.OddStage.Raise($"the repeats of a typical unit", seen, $"Check their units.");
        }
        else if (factor > NotableRatio)
        {
            yield return Concern.AuditInDoubt.Raise(
                $"The audit's repeats of a typical unit",
                seen,
                ratio < 1
                    ? (FormattableString)
                        $"If they share an error, the audit takes it for an effect, and can confirm false signals."
                    : $"Signals then look smaller than they did, and the audit can take true ones for false."
            );
        }
    }

    private static IEnumerable<Warning> Caveats(bool hasOwnLevel, int censored)
    {
        if (!hasOwnLevel)
        {
            yield return Concern.AuditInDoubt.Raise(
                $"Under {FreshLevel.FewestUnits} audited units are likely nulls, so the audit took the null's",
                $"level from the screen. A shift in the fresh values would pass for an effect."
            );
        }

        if (censored > 0)
        {
            yield return Concern.AuditInDoubt.Raise(
                $"{censored:N0} audited unit(s) have fresh values at a floor or a ceiling near the null. Those",
                $"count as they were read, so the audit may find too many false signals and too few misses."
            );
        }
    }

    private void CheckEnough(FreshUnit[] units)
    {
        var scattered = units.Count(unit => unit.Squares > 0);
        if (scattered < Math.Min(FewestScattered, Plan.Units))
        {
            throw InputException.Of(
                $"only {scattered:N0} of the {Plan.Units:N0} audited units have fresh values that differ, so their",
                $"noise is unknown. Send {Plan.Repeats:N0} separate measurements of each, and not their mean."
            );
        }

        var measured = units.Select(unit => unit.Drawn.Stratum).ToHashSet();
        if (Array.Exists(sample.Units, unit => !measured.Contains(unit.Stratum)))
        {
            throw InputException.Of(
                $"only {units.Length:N0} of the {Plan.Units:N0} audited units have a value, and one of the audit's",
                $"strata has none, so the rates cannot be measured. Send these values together with the rest."
            );
        }
    }

    private IEnumerable<Warning> OfGaps(FreshUnit[] units)
    {
        var absent = Plan.Units - units.Length;
        var partial = units.Count(unit => unit.Values < Plan.Repeats);
        if (absent + partial > 0)
        {
            yield return Concern.AuditIncomplete.Raise(
                $"Of the {Plan.Units:N0} audited units, {absent:N0} had no value, and {partial:N0} had fewer than the",
                $"{Plan.Repeats:N0} that were asked for. The estimates rest on the values that came. The upper",
                $"ends count each unit without a value as an error, with all the units that it stands for. To add",
                $"values, undo the audit, open it again, and send all its files together."
            );
        }
    }

    /// <summary>Formats 1 and 2 stored no upper ends. Their promise was the limits.</summary>
    private IEnumerable<Warning> Objections(AuditResult result)
    {
        var expected = state.Expected;
        var fprHigh = expected.FprHigh ?? Math.Max(expected.Fpr, settings.Alpha);
        var mdrHigh = expected.MdrHigh ?? Math.Max(expected.Mdr, settings.Gamma);
        List<FormattableString> seen = [];
        if (result.FprLow > fprHigh + Margin)
        {
            seen.Add(
                $"It measured {result.Fpr:0%} of the signals to be false, where at most {fprHigh:0%} were expected."
            );
        }

        if (state.Counts is { Signal: 0, Undecided: 0 } && result.MissedLow >= MissesAgainstNone)
        {
            seen.Add($"It found about {result.Missed:N0} signals, where the screen declared every unit null.");
        }
        else if (state.Counts.Signal > 0 && result.MdrLow > mdrHigh + Margin)
        {
            seen.Add(
                $"It measured {result.Mdr:0%} of the signals to be missed, where at most {mdrHigh:0%} were expected."
            );
        }

        if (seen.Count > 0)
        {
            yield return Concern.AuditDisagrees.Raise([
                $"The audit contradicts the model.",
                .. seen,
                $"Go by the measured rates. If the audit's files were a mistake, undo it.",
            ]);
        }
    }
}
