using SmartFunctions.Inputs.AbTests;
using SmartFunctions.Inputs.Images;
using SmartFunctions.Inputs.Plates;
using SmartFunctions.Inputs.Samples;
using SmartFunctions.Inputs.Settings;
using SmartFunctions.Inputs.Values;

namespace SmartFunctions.Inputs;

/// <summary>The one list of the kinds of input.</summary>
internal static class Kinds
{
    /// <summary>
    /// The first is the default. A program that has a kind of its own adds it before it does any work.
    /// </summary>
    public static List<InputKind> All { get; } =
    [new ValuesKind(), new SamplesKind(), new AbKind(), new PlateKind(), new ImageKind()];

    /// <summary>The setting <c>input</c>.</summary>
    public static Setting<string> Setting
    {
        get
        {
            string[] names = [.. All.Select(kind => kind.Name)];
            return new("input", SettingType.Text, string.Join(", ", names), given =>
                given.OneOf("input", names) ?? Implied(given).Name
            )
            {
                Label = "Kind of data",
                Choices = [.. All.Select(kind => new Choice(kind.Name, kind.Label))],
            };
        }
    }

    /// <summary>The kind that some settings choose.</summary>
    public static InputKind Of(SettingValues given) => All.First(kind => kind.Name == Setting.Read(given));

    /// <summary>The settings that some files suggest, for the chosen kind or for that with the best evidence.</summary>
    public static SettingValues Propose(FirstFiles files, InputKind? chosen = null)
    {
        var fitting = Enum.GetValues<Evidence>()
            .SelectMany(evidence => All.Where(kind => kind.Recognises(files, evidence)));
        var kind = chosen ?? fitting.FirstOrDefault(All[0]);
        return new([("input", kind.Name), .. kind.Propose(files).Entries.Where(entry => entry.Text is [_, ..])]);
    }

    private static InputKind Implied(SettingValues given) =>
        All.Find(kind => kind.ImpliedBy?.TextIn(given) is not null) ?? All[0];
}
