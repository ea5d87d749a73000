using SmartFunctions.Core;
using SmartFunctions.Core.Units;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Inputs;

/// <summary>How files become measurements: the settings, and what earlier stages have fixed.</summary>
/// <param name="Kind">The kind of input.</param>
/// <param name="Values">The value of each of its settings that has one.</param>
/// <param name="Screen">The statistics among them.</param>
internal sealed record InputSettings(InputKind Kind, SettingValues Values, ScreenSettings Screen)
{
    /// <summary>The kind of number that the values are, by the setting <c>noise</c> or by stage 1.</summary>
    public Family Family { get; init; } = Screen.Family();

    /// <summary>Set for an experiment that stored its ids with their invisible spaces.</summary>
    public bool KeepsIdSpaces { get; init; }

    /// <summary>
    /// Set for an experiment that finds columns by their very names, and has no dimension in its keys.
    /// </summary>
    public bool HasOldColumns { get; init; }

    /// <summary>See <see cref="ParseOptions.IdSpelling"/>.</summary>
    public IdSpelling? IdSpelling { get; init; }

    /// <summary>See <see cref="ParseOptions.KeepsTimeUnits"/>.</summary>
    public bool KeepsTimeUnits { get; init; }

    /// <summary>Whether stage 1 has closed, so that covariates are no longer needed.</summary>
    public bool HasUnits { get; init; }

    /// <summary>Whether the open stage is an audit, whose units are drawn by a lot of its own.</summary>
    public bool IsAudit { get; init; }

    /// <summary>The number of units that the open stage asks for.</summary>
    public long ActiveUnits { get; init; }

    /// <summary>Whether the values of stage 1 came with standard errors, exposures or trials.</summary>
    public bool HasErrors { get; init; }

    /// <summary>The outermost values of the closed stages.</summary>
    public Ends? Ends { get; init; }

    /// <summary>Whether <c>minDifference</c> is given, so that a noisy unit's values keep their size.</summary>
    public bool HasMinDifference => Screen.MinDifference is not null;

    /// <summary>A setting's value. This parses it, so keep it out of loops over rows.</summary>
    public T Get<T>(Setting<T> setting) => setting.Read(Values);

    public bool IsDefault(Setting setting) => setting.TextIn(Values) == setting.Default;

    /// <summary>Creates the reader, given what <see cref="Input.Remember"/> returned after the stage before.</summary>
    public Input Open(ReadOnlyMemory<byte> memory = default) => Kind.Open(this, memory);

    public ParseOptions ParseOptions() =>
        new(Get(CommonSettings.DecimalMark), Family == Family.YesNo, KeepsIdSpaces, ExactNames: HasOldColumns)
        {
            Missing = Get(CommonSettings.MissingValues),
            IdSpelling = IdSpelling,
            KeepsTimeUnits = KeepsTimeUnits,
        };
}
