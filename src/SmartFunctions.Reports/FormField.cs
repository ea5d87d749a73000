using SmartFunctions.Experiments.Corrections;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Inputs;

namespace SmartFunctions.Reports;

/// <summary>A <see cref="Setting"/>, as the pages' forms need it.</summary>
internal sealed record FormField(string Key, SettingType Type, string Label, string Help, Choice[] Choices)
{
    /// <summary>The kinds of input that it applies to, and those of them for which it is asked outright.</summary>
    public InputKind[] For { get; init; } = [];

    public InputKind[] Asked { get; init; } = [];

    /// <summary>Whether it can change once a stage has closed.</summary>
    public bool IsAmendable { get; init; }

    public static FormField Of(Setting setting)
    {
        static InputKind[] Among(Kinds kinds) =>
            Array.FindAll(Enum.GetValues<InputKind>(), kind => kinds.HasFlag((Kinds)(1 << (int)kind)));
        var words = setting.Flag[2..].Replace('-', ' ');
        var label = setting.Label ?? char.ToUpperInvariant(words[0]) + words[1..];
        return new(setting.Key, setting.Type, label, setting.Help, setting.Choices)
        {
            For = Among(setting.For),
            Asked = Among(setting.For & setting.Asked),
            IsAmendable = Amendment.Allows(setting.Key),
        };
    }
}
