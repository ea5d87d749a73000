using SmartFunctions.Experiments.Settings;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.UnitTests.Cli;

/// <summary>
/// The packages' lists of settings are made from <see cref="ExperimentSettings.All"/>. <c>SMART_WRITE_CLIENTS=1</c>
/// rewrites them.
/// </summary>
public class ClientSettingsTests
{
    private const string Origin = "ClientSettingsTests makes this file from ExperimentSettings.All. Do not edit it.";

    [Theory]
    [InlineData("python/src/smartfunctions/_settings.py")]
    [InlineData("r/R/settings.R")]
    [InlineData("r/man/smart_settings.Rd")]
    public void A_packages_settings_are_the_commands(string file)
    {
        var path = Repository.At($"clients/{file}");
        var text = Path.GetExtension(file) switch
        {
            ".py" => Python(),
            ".R" =>
                $"# {Origin}\n\nsetting_keys <- c(\n{Lines(setting => $"  {NameOf(setting)} = \"{setting.Key}\"", ",\n")}\n)\n",
            _ => HelpPage(),
        };
        if (Environment.GetEnvironmentVariable("SMART_WRITE_CLIENTS") == "1")
        {
            File.WriteAllText(path, text);
        }

        Assert.Equal(text, File.ReadAllText(path));
    }

    private static string NameOf(Setting setting) => setting.Flag.TrimStart('-').Replace('-', '_');

    private static string Lines(Func<Setting, string> line, string between = "\n") =>
        string.Join(between, ExperimentSettings.All.Select(line));

    private static string PythonType(Setting setting) =>
        setting.Type switch
        {
            SettingType.Number => "float",
            SettingType.Integer => "int",
            SettingType.Boolean => "bool",
            SettingType.Numbers => "Sequence[float]",
            SettingType.Texts => "Sequence[str]",
            _ => "str",
        };

    private static string Python() =>
        $$""""
            """{{Origin}}"""

            from collections.abc import Sequence
            from typing import TypedDict


            class Settings(TypedDict, total=False):
                """The keyword arguments that are settings. Defaults are in brackets, and None stands for the default."""

            {{Lines(setting => $"    {NameOf(setting)}: {PythonType(setting)} | None\n    \"\"\"{setting.Help}\"\"\"")}}


            KEYS = {
            {{Lines(setting => $"    \"{NameOf(setting)}\": \"{setting.Key}\",")}}
            }

            """";

    private static string HelpPage() =>
        $$"""
            % {{Origin}}
            \name{smart_settings}
            \alias{smart_settings}
            \title{The settings of an experiment}
            \description{
            Give them by name. Defaults are in brackets.
            \describe{
            {{Lines(setting =>
                $"\\item{{\\code{{{NameOf(setting)}}}}}{{{setting.Help.Replace("%", "\\%", StringComparison.Ordinal)}}}"
            )}}
            }
            }

            """;
}
