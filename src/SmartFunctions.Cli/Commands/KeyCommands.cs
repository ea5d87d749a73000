using System.CommandLine;
using System.Globalization;
using SmartFunctions.Cli.Display;
using SmartFunctions.Cli.Targets;
using SmartFunctions.Core;
using SmartFunctions.Experiments.Protocol;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Cli.Commands;

/// <summary><c>key create</c>, <c>key list</c> and <c>key revoke</c>.</summary>
internal static class KeyCommands
{
    private const string Example = "https://smart.example.org/api/experiments/screen-7";

    public static Command Create(Terminal terminal) =>
        new("key", "Make, list and revoke keys that open one experiment in one role.")
        {
            Make(terminal),
            List(terminal),
            Revoke(terminal),
            Verb.Help($"smart key list {Example}"),
        };

    private static Command Make(Terminal terminal)
    {
        var place = Url();
        var role = new Option<string>("--role")
        {
            Description = "A collector measures and closes stages. A reader only reads",
            Required = true,
        };
        role.AcceptOnlyFromAmong(SettingValues.NamesOf<KeyRole>());
        var name = new Option<string?>("--name") { Description = "Whose key it is" };
        return Verb.Create(
            "create",
            "Make a key, and print it this once.",
            $"smart key create {Example} --role collector --name 'lab PC 2'",
            [place, role, name],
            async (parsed, _) =>
            {
                var request = new KeyRequest(
                    Enum.Parse<KeyRole>(parsed.GetRequiredValue(role), ignoreCase: true),
                    parsed.GetValue(name)
                );
                var key = await ApiAt(parsed.GetRequiredValue(place))
                    .CallAsync<KeyInfo>(HttpMethod.Post, "/keys", Api.Body(request));
                await terminal.Text.WriteLineAsync(key.Key);
                terminal.Say($"Its id is {key.Id}. Use the key as {Api.KeyVariable}. It is not shown again.");
            }
        );
    }

    private static Command List(Terminal terminal)
    {
        var place = Url();
        return Verb.Create(
            "list",
            "List the keys, without their secrets.",
            $"smart key list {Example}",
            [place],
            async (parsed, _) =>
            {
                var keys = await ApiAt(parsed.GetRequiredValue(place)).CallAsync<KeyInfo[]>(HttpMethod.Get, "/keys");
                foreach (var key in keys)
                {
                    var state = key.RevokedAt is { } moment
                        ? $"revoked {Day(moment)}"
                        : $"created {Day(key.CreatedAt)}";
                    await terminal.Text.WriteLineAsync(
                        $"{key.Id}  {SettingValues.NameOf(key.Role), -9}  {state}  {key.Name}".TrimEnd()
                    );
                }

                terminal.Say($"{keys.Count(key => key.RevokedAt is null)} key(s) hold.");
            }
        );
    }

    private static Command Revoke(Terminal terminal)
    {
        var place = Url();
        var id = new Argument<string>("ID") { Description = "The key's id, as 'smart key list' shows it" };
        return Verb.Create(
            "revoke",
            "Revoke a key, at once.",
            $"smart key revoke {Example} 3fa85f64",
            [place, id],
            async (parsed, _) =>
            {
                // Someone who gives the whole key means its id, and the secret must not go into an address.
                var given = parsed.GetRequiredValue(id);
                var route = $"/keys/{(KeyForm.IsKey(given) ? KeyForm.IdOf(given) : Checked(given))}";
                var key = await ApiAt(parsed.GetRequiredValue(place)).CallAsync<KeyInfo>(HttpMethod.Delete, route);
                terminal.Say($"Revoked the key {key.Id}.");
            }
        );
    }

    private static string Checked(string id) =>
        id.Length > 0 && id.All(char.IsAsciiHexDigit)
            ? id
            : throw new InputException("that is not a key's id. 'smart key list' shows them.");

    private static string Day(DateTimeOffset moment) =>
        moment.UtcDateTime.ToString("yyyy-MM-dd", CultureInfo.InvariantCulture);

    private static Argument<string> Url() =>
        Verb.Paths(new Argument<string>("URL") { Description = "An experiment's URL" });

    private static Api ApiAt(string place) =>
        new(
            Addresses.UrlOf(place)
                ?? throw new InputException($"{place} is not a URL. Keys are for experiments on a server.")
        );
}
