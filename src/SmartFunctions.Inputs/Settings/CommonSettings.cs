using SmartFunctions.Core.Units;
using SmartFunctions.Formats.Tables;
using static SmartFunctions.Inputs.Settings.Setting;

namespace SmartFunctions.Inputs.Settings;

/// <summary>The settings for reading files that several kinds of input take, or that the pipeline acts on.</summary>
internal static class CommonSettings
{
    public static readonly Setting<string> Unit = ColumnName(
            "unit",
            "Column of unit ids; for A/B summaries, the key columns with commas between"
        )
        .Or("unit")
        .Labelled("Column of ids");

    public static readonly Setting<string> Value = ColumnName("value", "Column of values")
        .Or("value")
        .Labelled("Column of readings");

    public static readonly Setting<string?> Role = ColumnName(
            "role",
            "Column of stage 1 that marks neg and pos controls (for plates, role)"
        )
        .Labelled("Column of roles");

    public static readonly Setting<string?> Batch = ColumnName(
        "batch",
        "Column of batches, such as runs or lanes, whose values share an error"
    );

    public static readonly Setting<string[]?> Covariates = Texts(
            "columns.covariates",
            "Columns of stage 1 that are known before measuring, with commas between"
        )
        .Must(names => names!.Length <= Covariate.Most, $"name at most {Covariate.Most} columns");

    public static readonly Setting<string?> Control = Text(
            "control",
            "Samples: control columns such as 'wt_*', or a group of a sample sheet. A/B: the control arm"
        )
        .Labelled("Controls");

    public static readonly Setting<bool?> Log = Switch(
            "log",
            "Plates and samples: take log2 of the readings (found from stage 1)"
        )
        .Labelled("Compare logs of the readings");

    public static readonly Setting<DecimalMark?> DecimalMark = OneOf<DecimalMark>(
            "decimalMark",
            "point or comma, for numbers such as 35,766 (found from the file)"
        )
        .Amendable() with
    {
        Read = values =>
            values.Text("decimalMark") switch
            {
                "." => Formats.Tables.DecimalMark.Point,
                "," => Formats.Tables.DecimalMark.Comma,
                _ => values.Choice<DecimalMark>("decimalMark"),
            },
    };

    public static readonly Setting<double[]?> MissingValues = Numbers(
            "missingValues",
            "Numbers that stand for a missing value, such as -9999, with commas between"
        )
        .Amendable()
        .Labelled("Numbers that mean \"not measured\"");

    public static readonly Setting<string[]?> Exclude = Texts(
            "exclude",
            "Samples, plates or passes to leave out, as names or patterns with commas between"
        )
        .Amendable()
        .Labelled("Leave out");

    /// <summary>Those that every kind which reads tables takes.</summary>
    public static readonly Setting[] OfTables = [Unit, DecimalMark, MissingValues];
}
