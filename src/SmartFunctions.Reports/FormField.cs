using SmartFunctions.Experiments.Settings;
using SmartFunctions.Inputs;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Reports;

/// <summary>A <see cref="Setting"/>, as the pages' forms need it.</summary>
internal sealed record FormField(
    string Key,
    SettingType Type,
    string Label,
    string Help,
    Choice[] Choices,
    string? Default,
    bool IsAmendable
)
{
    public static FormField Of(Setting setting)
    {
        var words = setting.Flag[2..].Replace('-', ' ');
        var label = setting.Label ?? char.ToUpperInvariant(words[0]) + words[1..];
        return new(
            setting.Key,
            setting.Type,
            label,
            setting.Help,
            setting.Choices,
            setting.Default,
            setting.IsAmendable
        );
    }
}

/// <summary>An <see cref="InputKind"/>, as the pages need it.</summary>
/// <param name="Words">Its words.</param>
/// <param name="Settings">The keys of the settings that it takes.</param>
/// <param name="Questions">The hint for each of those that are asked for outright.</param>
/// <param name="Suggestions">What some of those hold at first.</param>
/// <param name="IsForecast">Whether its cost can be forecast.</param>
/// <param name="ExportsAreBinding">Whether collectors need only its exports, and no list of ids.</param>
internal sealed record FormKind(
    Words Words,
    string[] Settings,
    Dictionary<string, string> Questions,
    Dictionary<string, string> Suggestions,
    bool IsForecast,
    bool ExportsAreBinding
)
{
    public static FormKind Of(InputKind kind)
    {
        Question[] questions = [new(Kinds.Setting, ""), .. kind.Questions];
        return new(
            kind.Words,
            Array.ConvertAll(ExperimentSettings.Of(kind), setting => setting.Key),
            questions.ToDictionary(asked => asked.Setting.Key, asked => asked.Hint ?? asked.Setting.Help),
            questions
                .Where(asked => asked.Suggestion is not null)
                .ToDictionary(asked => asked.Setting.Key, asked => asked.Suggestion!),
            !kind.MeasuresAreas,
            kind.ExportsAreBinding
        );
    }
}

/// <summary>All that the live pages know before they call the API.</summary>
internal sealed record LiveData(
    int SmallBytes,
    int SmallUnits,
    int PreviewBytes,
    FormField[] Fields,
    Dictionary<string, FormKind> Kinds
);
