using SmartFunctions.Core;
using SmartFunctions.Experiments.Folders;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Export;
using SmartFunctions.Reports;
using SmartFunctions.Studies.Planning;
using SmartFunctions.Studies.Samples;

namespace SmartFunctions.Workflow.Http;

/// <summary>What helps a person to set up an experiment. None of it stores anything.</summary>
internal static class StartingHandlers
{
    /// <summary>Room for a sample's whole active set.</summary>
    private const int MostListBytes = 200_000;

    private const int MostSampleStages = 1000;

    public static Task PageAsync(ApiCall call) => call.SendAsync(".html", Page.Live(call.Storage.Origin));

    public static async Task PreviewAsync(ApiCall call)
    {
        var form = await FormFiles.ReadAsync(call);
        await call.SendJsonAsync(await FirstLook.OfAsync(form.Files, form.Open, form.Settings));
    }

    public static async Task PlanAsync(ApiCall call)
    {
        var form = await FormFiles.ReadAsync(call);
        var settings = SettingsReader.Read(form.Settings);
        var state = settings.Kind.MeasuresAreas
            ? throw new InputException(
                $"the cost of input {settings.Kind.Name} is not forecast, because each stage covers whole areas."
            )
            : await FolderExperiment.PilotAsync(settings, form.Files, form.Open);
        var pilot = Pilot.Of(state, settings.Screen);
        await call.SendJsonAsync(QuickPlan.Of(pilot, call.Request.HttpContext.RequestAborted));
    }

    public static async Task SampleAsync(ApiCall call)
    {
        var query = call.Query();
        using var list = new MemoryStream();
        await call.Body(MostListBytes).CopyToAsync(list);
        var table = Tryout.Table(
            query.OneOf("input", Tryout.Kinds) ?? Tryout.Kinds[0],
            (int)(query.Integer("stage", 1, MostSampleStages) ?? 1),
            list.Length == 0 ? null : Asked.Read(InputFile.Of("the active set", list.ToArray())).Rows().Names()
        );
        await call.SendAsync(".csv", (await CsvExport.Writer.ToBytesAsync(table)).ToArray());
    }
}
