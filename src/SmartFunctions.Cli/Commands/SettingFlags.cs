using System.CommandLine;
using SmartFunctions.Core;
using SmartFunctions.Experiments.Settings;

namespace SmartFunctions.Cli.Commands;

/// <summary><c>--config</c>, and a flag for each setting. A flag overrides the file.</summary>
internal sealed class SettingFlags(Func<string, bool>? shown = null)
{
    private readonly Option<string> config = new("--config")
    {
        Description = "A JSON file of settings",
        HelpName = "file",
    };

    private readonly Dictionary<string, Option<string>> flags = Setting.All.ToDictionary(
        setting => setting.Key,
        setting => new Option<string>(setting.Flag)
        {
            Description = setting.Help,
            HelpName = setting.Type == SettingType.Boolean ? "true|false" : SettingValues.NameOf(setting.Type),
            Arity = setting.Type == SettingType.Boolean ? ArgumentArity.ZeroOrOne : ArgumentArity.ExactlyOne,
            Hidden = shown?.Invoke(setting.Key) == false,
        }
    );

    /// <summary>The settings that bear on the statistics, for commands that store no experiment.</summary>
    public static bool IsStatistical(string key) =>
        key
            is "alpha"
                or "gamma"
                or "method"
                or "noise"
                or "direction"
                or "minEffect"
                or "null.mean"
                or "null.sd"
                or "maxStages"
                or "budget"
                or "stageCapacity"
                or "recall"
                or "maxRepeats"
                or "stagePrice";

    public IEnumerable<Symbol> Symbols => [config, .. flags.Values];

    public bool AnyGiven(ParseResult parsed) => Symbols.Any(symbol => parsed.GetResult(symbol) is not null);

    public ExperimentSettings Read(ParseResult parsed) => Read(parsed, SettingsReader.Read);

    /// <summary>Makes something of what was given. A fault is blamed on the file, if there is one.</summary>
    public T Read<T>(ParseResult parsed, Func<SettingValues, T> make)
    {
        var path = parsed.GetValue(config);
        try
        {
            var values = path is null ? new SettingValues() : SettingValues.FromJson(ReadText(path));
            foreach (var (key, flag) in flags.Where(entry => parsed.GetResult(entry.Value) is not null))
            {
                values.Set(key, parsed.GetValue(flag) ?? "true");
            }

            return make(values);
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
        var text = new char[SettingValues.MostBytes + 1];
        return reader.ReadBlock(text) is <= SettingValues.MostBytes and var length
            ? new string(text, 0, length)
            : throw new InputException(
                $"the file is longer than the limit of {SettingValues.MostBytes:N0} characters, so it cannot be settings."
            );
    }
}
