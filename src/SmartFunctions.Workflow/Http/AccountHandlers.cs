using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Results;

namespace SmartFunctions.Workflow.Http;

/// <summary>How files were read, or would be.</summary>
internal static class AccountHandlers
{
    public static async Task InspectAsync(ApiCall call)
    {
        var experiment = await call.OpenAsync();
        var form = await FormFiles.ReadAsync(call);
        await call.SendJsonAsync(await Inspection.RunAsync(experiment, form.Files, form.Open));
    }

    public static async Task QualityAsync(ApiCall call) =>
        await call.SendJsonAsync(await QualityTable.OfAsync(await call.OpenAsync()));

    public static async Task GetAsync(ApiCall call)
    {
        var experiment = await call.OpenAsync();
        var account =
            call.Stage > experiment.Manifest.ClosedStages
                ? await Inspection.RunAsync(
                    experiment,
                    await StageHandlers.OpenFilesAsync(call, experiment),
                    call.Storage.Opener(call.Id)
                )
                : await experiment.AccountAsync(call.Stage);
        await call.SendJsonAsync(
            account ?? throw ApiCall.Refuse(404, $"stage {call.Stage} was closed by a release that kept no account.")
        );
    }
}
