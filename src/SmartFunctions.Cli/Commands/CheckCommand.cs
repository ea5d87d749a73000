using System.CommandLine;
using SmartFunctions.Cli.Display;
using SmartFunctions.Cli.Targets;
using SmartFunctions.Core;
using SmartFunctions.Experiments.Protocol;

namespace SmartFunctions.Cli.Commands;

/// <summary><c>check</c>.</summary>
internal static class CheckCommand
{
    public static Command Create(Terminal terminal)
    {
        var place = new Argument<string>("URL") { Description = "The app's address, with or without /api" };
        var timeout = new Option<int>("--timeout")
        {
            Description = "Seconds to wait for each link. The timer gets three times as long",
            DefaultValueFactory = _ => 120,
        };
        return Verb.Create(
            "check",
            "Carry a tiny experiment through a deployment, and name any link that fails.",
            "smart check https://smart-x.azurewebsites.net/api",
            [place, timeout],
            (parsed, token) =>
            {
                var url =
                    Uri.TryCreate(parsed.GetRequiredValue(place), UriKind.Absolute, out var given)
                    && given.Scheme is "http" or "https"
                        ? given
                        : throw new InputException("give the app's URL, which 'azd env get-value SMART_URL' prints.");
                var seconds = parsed.GetValue(timeout) is >= 1 and <= 3600 and var wanted
                    ? wanted
                    : throw new InputException("--timeout must be from 1 to 3,600 seconds.");
                var root = url.AbsolutePath.TrimEnd('/') is { Length: > 0 } path ? path : $"/{Names.Prefix}";
                var experiment = new UriBuilder(url)
                {
                    Path = $"{root}/{Names.ExperimentsPath}/{Names.CheckPrefix}{Guid.NewGuid():N}",
                }.Uri;
                return new DeploymentCheck(experiment, terminal, TimeSpan.FromSeconds(seconds)).RunAsync(token);
            }
        );
    }
}
