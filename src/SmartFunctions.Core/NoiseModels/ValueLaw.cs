using SmartFunctions.Core.Summaries;

namespace SmartFunctions.Core.NoiseModels;

/// <summary>
/// The distribution of one value, for each of a list of atoms. Fitting and scoring know the noise only through this.
/// One instance serves one thread.
/// </summary>
internal abstract class ValueLaw
{
    /// <summary>Writes the log density of the value under each atom.</summary>
    public abstract void LogDensities(Observation value, Span<double> byAtom);
}
