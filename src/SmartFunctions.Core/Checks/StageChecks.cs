using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Checks;

/// <summary>Finds a stage whose values are well formed, and cannot be what the settings say that they are.</summary>
internal static class StageChecks
{
    /// <summary>A value this many standard deviations from a given null cannot be null.</summary>
    private const double FarFromNull = 3;

    /// <summary>Even a list of picked hits has more units than this share near the null.</summary>
    private const double LeastShareNearNull = 0.1;

    /// <summary>A corrected annotation changes the covariates of some rows. Ids out of line change most.</summary>
    private const double MostShareChanged = 0.5;

    /// <summary>Stage 1 against a null that the user gave.</summary>
    public static Warning? OfGivenNull(NullDistribution given, Repeat[] sample, Scale scale)
    {
        var near = sample.Count(unit => Math.Abs(unit.Fresh.Z) < FarFromNull);
        if (
            scale.Family != Family.Continuous
            || sample.Length < Chance.ManyValues
            || near >= LeastShareNearNull * sample.Length
        )
        {
            return null;
        }

        var median = scale.Restore(sample.Select(unit => unit.Fresh.Value).Order().ElementAt(sample.Length / 2));
        return Concern.WrongNull.Raise(
            $"only {(double)near / sample.Length:0%} of its values lie near the given null, of mean {given.Mean:G4} and sd {given.Sd:G4}.",
            $"Their median is {median:G4}. Correct null.mean and null.sd, or leave the null to be estimated."
        );
    }

    /// <summary>
    /// The first stage with other values than the one that all earlier stages had. Chance would have put about as many
    /// of those into each stage.
    /// </summary>
    public static Warning? AfterConstant(Repeat[] sample)
    {
        var repeated = Array.FindAll(sample, unit => unit.Earlier.Length > 0);
        var wasConstant = repeated.SelectMany(unit => unit.Earlier).DistinctBy(value => value.Value).Count() == 1;
        var others = repeated.Count(unit => unit.Fresh.Value != unit.Earlier[^1].Value);
        return wasConstant && others * Math.Log(2) > Chance.Surprise
            ? Concern.OddStage.Raise(
                $"the earlier stages had one value throughout, and {(double)others / repeated.Length:0.#%} of its values are others.",
                $"Those stages may be from before anything could be measured. If so, undo them."
            )
            : null;
    }

    /// <summary>A later stage's covariates against those that its units have.</summary>
    public static Warning? OfCovariates(long changed, long values) =>
        changed < Chance.ManyValues || changed <= MostShareChanged * values
            ? null
            : Concern.MixedIds.Raise(
                $"{changed:N0} of its rows give their unit other covariates than it had in stage 1, so the ids may be out of",
                $"line with the other columns. Look for a column that was sorted alone, or leave the covariates out."
            );
}
