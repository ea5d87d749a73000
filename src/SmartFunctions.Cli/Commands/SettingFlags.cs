using System.CommandLine;
using SmartFunctions.Core;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Cli.Commands;

/// <summary><c>--config</c>, and a flag for each setting. A flag overrides the file.</summary>
internal sealed class SettingFlags(Func<Setting, bool>? shown = null)
{
    private readonly Option<string> config = new("--config")
    {
        Description = "A JSON file of settings",
        HelpName = "file",
    };

    private readonly Dictionary<string, Option<string>> flags = ExperimentSettings.All.ToDictionary(
        setting => setting.Key,
        setting => new Option<string>(setting.Flag)
        {
            Description = setting.Help,
            HelpName = setting.Type == SettingType.Boolean ? "true|false" : SettingValues.NameOf(setting.Type),
            Arity = setting.Type == SettingType.Boolean ? ArgumentArity.ZeroOrOne : ArgumentArity.ExactlyOne,
            Hidden = shown?.Invoke(setting) == false,
        }
    );

    /// <summary>The settings that bear on the statistics, for commands that store no experiment.</summary>
    public static bool IsStatistical(Setting setting) =>
        StatisticalSettings.OfEveryKind.Append(StatisticalSettings.MaxRepeats).Contains(setting);

    public IEnumerable<Symbol> Symbols => [config, .. flags.Values];

    public bool AnyGiven(ParseResult parsed) => Symbols.Any(symbol => parsed.GetResult(symbol) is not null);

    public ExperimentSettings Read(ParseResult parsed) => Read(parsed, SettingsReader.Read);

    /// <summary>Makes something of what was given. A fault is blamed on the file, if there is one.</summary>
    public T Read<T>(ParseResult parsed, Func<SettingValues, T> make)
    {
        var path = parsed.GetValue(config);
        try
        {
            var inFile = path is null ? new() : SettingsJson.Parse(ReadText(path));
            var typed = flags.Where(flag => parsed.GetResult(flag.Value) is not null);
            return make(
                inFile.With(typed.Select(flag => (flag.Key, (string?)(parsed.GetValue(flag.Value) ?? "true"))))
            );
        }
        catch (InputException error) when (path is not null)
        {
            throw InputException.InFile(path, error.Message, error);
        }
    }

    private static string ReadText(string path)
    {
        using var reader = File.Exists(path)
            ? new StreamReader(path)
            : throw new InputException("there is no such file.");
        var text = new char[SettingsJson.MostBytes + 1];
        return reader.ReadBlock(text) is <= SettingsJson.MostBytes and var length
            ? new string(text, 0, length)
            : throw new InputException(
                $"the file is longer than the limit of {SettingsJson.MostBytes:N0} characters, so it cannot be settings."
            );
    }
}
