using System.Globalization;
using System.Text.Json;
using SmartFunctions.Core;
using SmartFunctions.Experiments.Corrections;
using SmartFunctions.Experiments.Keeping;

namespace SmartFunctions.Workflow.Http;

/// <summary>
/// Undoing, amending, retiring, cleaning and deleting. Each is one conditional write of the manifest, as a stage's
/// commit is.
/// </summary>
internal static class CorrectionHandlers
{
    private const int MostRetireBytes = 16 << 20;

    public static async Task UndoAsync(ApiCall call)
    {
        var experiment = await call.OpenAsync();
        var change = await Undo.DescribeAsync(experiment);
        await CommitAsync(call, change, async () =>
            await Undo.CommitAsync(experiment, await call.Storage.Inbox(call.Id).ListAsync(""))
        );
    }

    public static async Task DeleteAsync(ApiCall call)
    {
        var experiment = await call.OpenToDeleteAsync();
        await CommitAsync(call, Deletion.Describe(experiment), () => Deletion.CommitAsync(experiment));
    }

    public static async Task CleanAsync(ApiCall call)
    {
        var keep = int.TryParse(
            call.Request.Query["keep"].LastOrDefault("1"),
            CultureInfo.InvariantCulture,
            out var stages
        )
            ? stages
            : throw new InputException("keep must be a number of stages.");
        var inbox = call.Flag("inbox") ? call.Storage.Inbox(call.Id) : null;
        var cleaning = await Cleaning.PlanAsync(await call.OpenAsync(), keep, inbox);
        await CommitAsync(call, cleaning.Change, cleaning.CommitAsync);
    }

    /// <summary>New settings mean the same whatever stage closes meanwhile, so they are simply tried again.</summary>
    public static async Task AmendAsync(ApiCall call)
    {
        var changes = await call.SettingsAsync();
        Change? change;
        do
        {
            var experiment = await call.OpenAsync();
            var amendment = new Amendment(experiment, changes);
            call.CheckWebhook(
                amendment.Settings.Webhook == experiment.Settings.Webhook ? null : amendment.Settings.Webhook
            );
            change = await amendment.CommitAsync();
        } while (change is null);

        await call.WakeAsync(call.Id);
        await call.SendJsonAsync(change);
    }

    /// <summary>So do the units to retire.</summary>
    public static async Task RetireAsync(ApiCall call)
    {
        var units = await UnitsAsync(call);
        Change? change;
        do
        {
            change = await new Retiring(await call.OpenAsync(), units).RunAsync(call.Flag("preview"));
        } while (change is null);

        await call.WakeAsync(call.Id);
        await call.SendJsonAsync(change);
    }

    /// <summary>An id may be a JSON number, as it is a number in the active set.</summary>
    private static async Task<string[]> UnitsAsync(ApiCall call)
    {
        const string Form = """the body must be JSON such as {"units": ["checkout|*", "search|clicks"]}.""";
        try
        {
            using var body = await JsonDocument.ParseAsync(call.Body(MostRetireBytes));
            var units = body.RootElement.GetProperty("units").EnumerateArray();
            return
            [
                .. units.Select(unit =>
                    unit.ValueKind == JsonValueKind.Number ? unit.GetRawText() : unit.GetString() ?? ""
                ),
            ];
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or KeyNotFoundException)
        {
            throw new InputException(Form, error);
        }
    }

    /// <summary>
    /// A request that names its version cannot take effect twice, or on a stage that its sender has not seen.
    /// </summary>
    private static async Task CommitAsync(ApiCall call, Change change, Func<Task<bool>> commit)
    {
        if (!call.Flag("preview"))
        {
            var version = change.Version.ToString(CultureInfo.InvariantCulture);
            if (call.Request.Query["version"].LastOrDefault(version) != version || !await commit())
            {
                throw ApiCall.Refuse(
                    409,
                    $"experiment '{call.Id}' changed meanwhile, so nothing was done. Look at it, and try again."
                );
            }

            await call.WakeAsync(call.Id);
        }

        await call.SendJsonAsync(change);
    }
}
