using SmartFunctions.Experiments.Settings;
using SmartFunctions.Inputs;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Testing;

/// <summary>Readers of files, with no experiment around them.</summary>
internal static class Readers
{
    public static InputSettings SettingsOf(string kind, params (string Key, string? Text)[] others) =>
        SettingsReader.Read(new SettingValues(others).With(("input", kind))).Input;

    public static InputSettings With(this InputSettings settings, string key, object? value) =>
        settings with
        {
            Values = settings.Values.With((key, value is null ? null : FormattableString.Invariant($"{value}"))),
        };

    public static Input ReaderOf(InputSettings settings, ReadOnlyMemory<byte> memory = default) =>
        settings.Open(memory);
}
