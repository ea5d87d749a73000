using System.Text.Json;
using SmartFunctions.Core;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Inputs;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Experiments.Settings;

/// <summary>Checks what a user gave against what its kind of input declares, and fills in the defaults.</summary>
internal static class SettingsReader
{
    public static ExperimentSettings Read(string json) => Read(SettingsJson.Parse(json));

    public static ExperimentSettings Read(SettingValues given)
    {
        var kind = Kinds.Of(given);
        var own = ExperimentSettings.Of(kind);
        RefuseForeign(given, kind, own);

        // An empty value leaves a setting to its default, except that an empty null asks for it to be estimated.
        given = given.Where(key =>
            key == "null" || (given.Text(key) is not null && own.Any(setting => setting.Key == key))
        );
        given = kind.Interpret(given).With(("input", kind.Name));
        var all = kind.Defaults(given).With(given.Entries);
        var values = new SettingValues(own.Select(setting => (setting.Key, setting.TextIn(all))));
        values = values.Where(key => values.Text(key) is not null);

        var input = new InputSettings(kind, values.Without(Superseded(given)), ScreenOf(values, given));
        if ((FaultOf(input) ?? kind.FaultOf(input)) is { } fault)
        {
            throw new InputException(fault);
        }

        var settings = new ExperimentSettings(given, input with { Screen = kind.Adapt(input) });
        settings.Schedule?.NextAfter(DateTimeOffset.UnixEpoch);
        return settings;
    }

    /// <summary>Refuses a setting that this kind of input does not use, unless it only says the default.</summary>
    private static void RefuseForeign(SettingValues given, InputKind kind, Setting[] own)
    {
        var foreign = ExperimentSettings.All.ExceptBy(own.Select(setting => setting.Key), setting => setting.Key);
        if (
            foreign.FirstOrDefault(setting =>
                setting.TextIn(given) is not (null or "false") and var text && text != setting.Default
            ) is
            { } stray
        )
        {
            string[] names = [.. Kinds.All.Where(other => other.Settings.Contains(stray)).Select(other => other.Name)];
            var list = names is [var only] ? only : $"{string.Join(", ", names[..^1])} and {names[^1]}";
            throw InputException.Of(
                $"{stray.Key} applies only to input {list}. This input is",
                $"{kind.Name}. Leave the setting out, or start with another input."
            );
        }
    }

    /// <summary>The settings that have no meaning beside the given ones. It is an error to give one of them.</summary>
    private static string[] Superseded(SettingValues given)
    {
        var ofClosing = given.Has("close.schedule") ? "close" : "close.timeZone";
        return given.Has(ofClosing)
                ? throw new InputException("close must be batch, manual, or a schedule with an optional timeZone.")
            : !given.Has("minDifference") ? [ofClosing]
            : given.Has("minEffect")
                ? throw new InputException("minDifference replaces minEffect. Give only one of them.")
            : [ofClosing, "minEffect"];
    }

    private static ScreenSettings ScreenOf(SettingValues values, SettingValues given)
    {
        if (values.Has("null.mean") != values.Has("null.sd"))
        {
            throw new InputException("a known null needs both null.mean and null.sd.");
        }

        if (
            (given.Has("prior.pi") || given.Has("prior.atoms") || given.Has("prior.weights"))
            && !(given.Has("prior.pi") && given.Has("prior.atoms"))
        )
        {
            throw new InputException("a prior needs both prior.pi and prior.atoms.");
        }

        var screen = SettingsJson.Of(StatisticalSettings.All, values).Deserialize(Json.TypeOf<ScreenSettings>())!;
        screen.Validate();
        return screen;
    }

    /// <summary>The rules between the statistics and what a kind supports.</summary>
    private static string? FaultOf(InputSettings input)
    {
        var hasControls = input.Get(CommonSettings.Role) is not null && !input.Kind.BringsControls;
        var hasCovariates = input.Get(CommonSettings.Covariates) is not null;
        return input.Screen switch
        {
            { Rolling: true } when hasControls || hasCovariates =>
                "a rolling experiment takes no controls or covariates. Leave columns.role and columns.covariates out.",
            { Noise: Noise.Counts or Noise.YesNo } when !input.Kind.RowsAreValues =>
                "counts and yes/no outcomes apply only to input values.",
            { Method: not Method.Adaptive } when hasControls =>
                "controls need method adaptive. Leave columns.role out.",
            { Method: not Method.Adaptive } when hasCovariates => "columns.covariates needs method adaptive.",
            { Audit: true } => input.Kind.FaultOfAudit(input),
            _ => null,
        };
    }
}
