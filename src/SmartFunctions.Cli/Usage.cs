using System.CommandLine;
using System.CommandLine.Parsing;
using System.Text.RegularExpressions;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Cli;

/// <summary>Says what is wrong with a command line. A stray value may be a key, so only names are repeated.</summary>
internal static partial class Usage
{
    /// <summary>A flag without the value that may be joined to it.</summary>
    public static string NameOf(string flag) => flag.Split('=', ':', ' ')[0];

    public static string FaultOf(ParseResult parsed, string[] arguments)
    {
        if (parsed.UnmatchedTokens is not [var first, ..])
        {
            return parsed.Errors[0].Message;
        }

        // A mistyped flag may have been taken for an argument, which leaves its value or the real argument over.
        var command = parsed.CommandResult.Command;
        var taken = parsed.CommandResult.Children.OfType<ArgumentResult>().SelectMany(argument => argument.Tokens);
        var flag = taken
            .Select(token => token.Value)
            .Concat(parsed.UnmatchedTokens)
            .Select(NameOf)
            .FirstOrDefault(IsFlag);
        var name = command.Subcommands.Count > 0 && Word().IsMatch(first) ? first : flag;
        if (name is null)
        {
            var position = Array.LastIndexOf(arguments, first) + 1;
            return $"argument {position} is not understood: the command has no place for it.";
        }

        var known = command
            .Options.Select(option => option.Name)
            .Concat(command.Subcommands.Select(other => other.Name));
        return $"'{name}' is not understood. Did you mean '{SettingValues.Nearest(name, known.DefaultIfEmpty("--help"))}'?";
    }

    private static bool IsFlag(string text) => text.StartsWith('-') && Word().IsMatch(text.TrimStart('-'));

    [GeneratedRegex(@"\A[A-Za-z][A-Za-z-]{0,29}\z")]
    private static partial Regex Word();
}
