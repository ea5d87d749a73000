using System.Text.Json;
using SmartFunctions.Core;
using SmartFunctions.Experiments;
using SmartFunctions.Experiments.Corrections;

namespace SmartFunctions.Workflow.Http;

/// <summary>
/// Undoing, amending, retiring, cleaning, deleting and opening an audit. Each is one conditional write of the manifest,
/// as a stage's commit is.
/// </summary>
internal static class CorrectionHandlers
{
    private const int MostRetireBytes = 16 << 20;

    public static Task UndoAsync(ApiCall call) => RunAsync(call, new Undo());

    public static Task DeleteAsync(ApiCall call) => RunAsync(call, new Deletion());

    public static Task CleanAsync(ApiCall call) =>
        RunAsync(call, new Cleaning((int)(call.Query().Integer("keep", 0, int.MaxValue) ?? 1), call.Flag("inbox")));

    public static Task AuditAsync(ApiCall call) =>
        RunAsync(call, new AuditRequest((int?)call.Query().Integer("budget", 1, ScreenSettings.MostAuditBudget)));

    public static async Task AmendAsync(ApiCall call) =>
        await RunAsync(call, new Amendment(await call.SettingsAsync(), call.CheckWebhook));

    public static async Task RetireAsync(ApiCall call) => await RunAsync(call, new Retiring(await UnitsAsync(call)));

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

    private static async Task RunAsync(ApiCall call, CorrectionRequest request)
    {
        // An empty version is a script's mistake, and must not pass for none.
        var version = call.Request.Query.ContainsKey("version")
            ? call.Query().Integer("version", 0, int.MaxValue) ?? 0
            : (long?)null;
        var isPreview = call.Flag("preview");
        Func<Task<Experiment>> open = request is Deletion ? call.OpenToDeleteAsync : call.OpenAsync;
        var change = await request.RunAsync(open, call.Storage.Inbox(call.Id), isPreview, (int?)version)
            ?? throw ApiCall.Refuse(
                409,
                $"experiment '{call.Id}' changed meanwhile, so nothing was done. Look at it, and try again."
            );
        await (isPreview ? Task.CompletedTask : call.WakeAsync(call.Id));
        await call.SendJsonAsync(change);
    }
}
