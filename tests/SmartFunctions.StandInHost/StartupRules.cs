using System.Globalization;
using System.Text.RegularExpressions;

namespace SmartFunctions.StandInHost;

/// <summary>
/// What the real host checks as it starts, after Azure/azure-functions-host at 89dc438d4: Utility, ScriptHost,
/// FunctionDescriptorProvider and HostJsonFileConfigurationSource. It would skip a faulty function; the stand-in stops.
/// </summary>
internal static partial class StartupRules
{
    /// <summary>Every fault, given the functions, host.json and a way to look up app settings.</summary>
    public static IEnumerable<string> Faults(
        IReadOnlyList<(string Name, Bindings[] Bindings)> functions,
        IConfiguration hostJson,
        Func<string, string?> setting
    ) =>
        [
            .. OfHostJson(hostJson),
            .. Repeated(functions.Select(function => function.Name)).Select(name => $"two functions are named {name}"),
            .. functions.SelectMany(function =>
                OfFunction(function.Name, function.Bindings, setting).Select(fault => $"{function.Name}: {fault}")
            ),
            .. OfRoutes(functions),
        ];

    private static IEnumerable<string> OfHostJson(IConfiguration hostJson)
    {
        if (hostJson["version"] != "2.0")
        {
            yield return "host.json: version must be 2.0";
        }

        if (
            hostJson["functionTimeout"] is { } text and not "-1"
            && !(TimeSpan.TryParse(text, CultureInfo.InvariantCulture, out var timeout) && timeout.TotalSeconds >= 1)
        )
        {
            yield return "host.json: functionTimeout must be at least a second";
        }

        if (hostJson["extensions:durableTask:hubName"] is { } hub && !HubName().IsMatch(hub))
        {
            yield return "host.json: hubName must be 3 to 45 letters and digits, starting with a letter";
        }

        // The host would ignore these, and so whatever they were meant to set.
        foreach (
            var extension in hostJson.GetChildren().Where(section => section.Key is "durableTask" or "queues" or "http")
        )
        {
            yield return $"host.json: {extension.Key} belongs under extensions";
        }
    }

    private static IEnumerable<string> OfFunction(string name, Bindings[] bindings, Func<string, string?> setting)
    {
        if (!FunctionName().IsMatch(name) || name.Equals("host", StringComparison.OrdinalIgnoreCase))
        {
            yield return "the function's name is not valid";
        }

        if (bindings.Count(binding => binding.Type.EndsWith("Trigger", StringComparison.OrdinalIgnoreCase)) != 1)
        {
            yield return "it must have exactly one trigger";
        }

        foreach (var repeated in Repeated(bindings.Select(binding => binding.Name)))
        {
            yield return $"two bindings are named {repeated}";
        }

        foreach (var binding in bindings)
        {
            if (binding.Name == "$return" ? binding.Direction != "Out" : !BindingName().IsMatch(binding.Name))
            {
                yield return $"the binding name {binding.Name} is not valid";
            }

            var named = SettingName()
                .Matches($"{binding.Route} {binding.QueueName} {binding.Schedule} {binding.Path}")
                .Select(match => match.Groups[1].Value);
            foreach (var missing in named.Where(key => setting(key) is null))
            {
                yield return $"the setting {missing} does not resolve";
            }

            var connection = binding.Connection ?? "AzureWebJobsStorage";
            if (
                binding.Type is "blobTrigger" or "queueTrigger" or "timerTrigger"
                && (
                    setting(connection)
                    ?? setting($"{connection}__queueServiceUri")
                    ?? setting($"{connection}__accountName")
                )
                    is null
            )
            {
                yield return $"the connection {connection} does not resolve";
            }
        }
    }

    private static IEnumerable<string> OfRoutes(IReadOnlyList<(string Name, Bindings[] Bindings)> functions)
    {
        var routes = functions
            .SelectMany(function =>
                function
                    .Bindings.Where(binding => binding.Type == "httpTrigger")
                    .Select(binding =>
                        (
                            function.Name,
                            Path: (binding.Route ?? function.Name).Trim('/').ToUpperInvariant(),
                            Methods: binding.Methods ?? []
                        )
                    )
            )
            .ToArray();
        foreach (var (at, route) in routes.Index())
        {
            if (
                route.Path.StartsWith("ADMIN", StringComparison.Ordinal)
                || route.Path.StartsWith("RUNTIME", StringComparison.Ordinal)
            )
            {
                yield return $"{route.Name}: its route is reserved for the host";
            }

            // A route without methods takes them all.
            var rivals = routes[..at]
                .Where(other =>
                    other.Path == route.Path
                    && (
                        other.Methods.Length * route.Methods.Length == 0
                        || other.Methods.Intersect(route.Methods, StringComparer.OrdinalIgnoreCase).Any()
                    )
                );
            foreach (var rival in rivals)
            {
                yield return $"{route.Name}: its route conflicts with that of {rival.Name}";
            }
        }
    }

    private static IEnumerable<string> Repeated(IEnumerable<string> names) =>
        names
            .CountBy(name => name, StringComparer.OrdinalIgnoreCase)
            .Where(name => name.Value > 1)
            .Select(name => name.Key);

    [GeneratedRegex("^[A-Za-z][A-Za-z0-9_-]{0,127}$")]
    private static partial Regex FunctionName();

    [GeneratedRegex("^[A-Za-z][A-Za-z0-9]{0,127}$")]
    private static partial Regex BindingName();

    [GeneratedRegex("^[A-Za-z][A-Za-z0-9]{2,44}$")]
    private static partial Regex HubName();

    [GeneratedRegex("%([^% ]+)%")]
    private static partial Regex SettingName();
}
