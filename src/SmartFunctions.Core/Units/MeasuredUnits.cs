using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace SmartFunctions.Core.Units;

/// <summary>Some units of a shard, once a stage's rows have been added.</summary>
/// <param name="Histories">All their measurements.</param>
/// <param name="Fresh">How many of each unit's measurements came in this stage.</param>
internal sealed record MeasuredUnits(UnitHistories Histories, int[] Fresh)
{
    public static MeasuredUnits None { get; } = new(UnitHistories.Unmeasured([]), []);

    /// <summary>
    /// The batch of each of this stage's measurements, in step with the values. Empty without batches.
    /// </summary>
    public long[] Batches { get; init; } = [];

    /// <summary>At stage 1, a column for each covariate, with an entry for each unit.</summary>
    public double[][] Covariates { get; init; } = [];

    /// <summary>The rows whose covariates differ from their unit's.</summary>
    public long ChangedCovariates { get; init; }

    /// <summary>What this stage says of earlier values. It is not yet in them.</summary>
    public Restatement[] Restatements { get; init; } = [];

    /// <summary>Units between two stages as the cuts take them, with none held for lack of a value.</summary>
    public static MeasuredUnits AtRest(UnitHistories units) => new(units, [.. Enumerable.Repeat(1, units.Count)]);

    /// <summary>Multiplies this stage's standard errors, in place, by the factors that the covariates gave.</summary>
    public MeasuredUnits WithErrorScales()
    {
        for (var unit = 0; unit < Histories.Traits.Length; unit++)
        {
            if (Histories.Traits[unit] is { LogErrorScale: not 0 } traits)
            {
                var errors = Histories.Errors.AsSpan(FirstFresh(unit), Fresh[unit]);
                TensorPrimitives.Multiply<double>(errors, traits.ErrorFactor, errors);
            }
        }

        return this;
    }

    /// <summary>The unit's first row of this stage.</summary>
    public int FirstFresh(int unit) => Histories.Starts[unit + 1] - Fresh[unit];

    /// <summary>The unit's values from before this stage.</summary>
    public Series EarlierOf(int unit)
    {
        var values = Histories.WithLaterOf(unit);
        return values.First(values.Count - Fresh[unit]);
    }

    /// <summary>The positions of the units that are held.</summary>
    public int[] Held() =>
        Fresh.Contains(0) ? Array.FindAll(Histories.Where(Decision.Active, Decision.Active), IsHeld) : [];

    /// <summary>The positions of the samples that have no value at all. None of them can be declared null.</summary>
    public int[] Unmeasured()
    {
        var found = new List<int>();
        for (var unit = 0; Fresh.AsSpan(unit).IndexOf(0) is >= 0 and var gap; unit++)
        {
            unit += gap;
            if (Histories.MeasurementsOf(unit) == 0 && Histories.RoleOf(unit) == Role.Sample)
            {
                found.Add(unit);
            }
        }

        return [.. found];
    }

    /// <summary>Whether the unit was asked for and got no value, and so must not be decided in this stage.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsHeld(int unit) =>
        Fresh[unit] == 0 && Histories.Decisions[unit] == Decision.Active && Histories.RoleOf(unit) != Role.Unseen;
}

/// <summary>A shard's units that a stage has to do with.</summary>
/// <param name="Open">Those that are not decided, and any that join.</param>
/// <param name="Watched">Decided ones, among them all that got a value. Each has its <see cref="Life"/>.</param>
internal sealed record JoinedUnits(MeasuredUnits Open, MeasuredUnits Watched);
