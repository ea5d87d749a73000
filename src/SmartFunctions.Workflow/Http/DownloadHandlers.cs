using SmartFunctions.Core;
using SmartFunctions.Experiments.Protocol;
using SmartFunctions.Experiments.Results;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs.Settings;
using SmartFunctions.Reports;
using SmartFunctions.Workflow.Orchestration;

namespace SmartFunctions.Workflow.Http;

/// <summary>The active set, the results and the report, each made from the current manifest.</summary>
internal static class DownloadHandlers
{
    public static Task ActiveAsync(ApiCall call) => SendTableAsync(call, "active");

    public static Task ResultsAsync(ApiCall call) => SendTableAsync(call, "results");

    public static Task NewsAsync(ApiCall call) => SendTableAsync(call, "news");

    public static Task SourcesAsync(ApiCall call) => SendTableAsync(call, "sources");

    public static Task StagesAsync(ApiCall call) => SendTableAsync(call, "stages");

    /// <summary>An id may hold any character, so it is in the query.</summary>
    public static async Task ExplainAsync(ApiCall call) =>
        await call.SendJsonAsync(
            await Explanation.OfAsync(
                await call.OpenAsync(),
                call.Request.Query["unit"].LastOrDefault() ?? throw new InputException("name a unit, as in ?unit=17.")
            )
        );

    public static async Task BrowseAsync(ApiCall call) =>
        await call.SendJsonAsync(await ResultPage.OfAsync(await call.OpenAsync(), ResultQuery.Of(call.Query())));

    /// <summary>An export is in storage already. A table is asked of the workflow, and the caller asks again.</summary>
    public static async Task DownloadUrlAsync(ApiCall call)
    {
        var experiment = await call.OpenAsync();
        var name = call.RouteValue("name");
        var isToMeasure =
            experiment.Manifest.FindExport(name) is not null || Path.GetFileNameWithoutExtension(name) == "active";
        if (call.Caller?.Role == KeyRole.Collector && !isToMeasure)
        {
            throw ApiCall.Refuse(403, "a collector's key may download only the active set and its exports.");
        }

        var path = experiment.Manifest.FindExport(name)
            ?? (
                Names.IsPart(name) && await Tables.FindAsync(experiment, name) is not null
                    ? Layout.Download(experiment.Manifest.Version, name)
                    : throw ApiCall.Refuse(
                        404,
                        $"there is no table or export {Table.Quote(name)}, such as results.csv."
                    )
            );
        var blob = call.Storage.Store(call.Id).Blob(path);
        if (await blob.ExistsAsync())
        {
            var expires = call.Storage.UrlExpiry;
            await call.SendJsonAsync(
                new DownloadUrl(await call.Storage.DownloadUrlAsync(blob, $"{call.Id}-{name}", expires), expires)
            );
            return;
        }

        if (experiment.Manifest.Exports.Contains(path))
        {
            throw new FileNotFoundException($"{path} is missing from the experiment.");
        }

        if (await Downloads.TakeProblemAsync(experiment, name) is { } problem)
        {
            throw new InvalidDataException(problem);
        }

        await call.StartDownload(
            new(call.Id, experiment.Manifest.Version, name, await Tables.CountPartsAsync(experiment, name))
        );
        call.Response.StatusCode = 202;
        await call.SendJsonAsync(new DownloadUrl(null, null));
    }

    public static async Task ReportAsync(ApiCall call) =>
        await call.SendAsync(Layout.Report, await Report.RenderAsync(await call.OpenAsync()));

    /// <summary>Only a name that the manifest lists is served, so none can reach another file.</summary>
    public static async Task ExportAsync(ApiCall call)
    {
        var experiment = await call.OpenAsync();
        var path = experiment.Manifest.FindExport(call.RouteValue("name"))
            ?? throw ApiCall.Refuse(404, $"the manifest lists no export {Table.Quote(call.RouteValue("name"))}.");
        call.Response.Headers.ContentDisposition = $"attachment; filename=\"{call.Id}-{Path.GetFileName(path)}\"";
        await call.SendAsync(path, (await experiment.ReadExportAsync(path)).ToArray());
    }

    private static async Task SendTableAsync(ApiCall call, string name)
    {
        var format = SettingValues.NameOf(call.Query().Choice<TableFormat>("format") ?? TableFormat.Csv);
        var write = await Tables.FindAsync(await call.OpenAsync(), $"{name}.{format}");
        call.Response.ContentType = Layout.ContentType($".{format}");
        call.Response.Headers.ContentDisposition = $"attachment; filename=\"{call.Id}-{name}.{format}\"";

        await write!(call.Response.Body);
    }
}
