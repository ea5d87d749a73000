using SmartFunctions.Core;
using SmartFunctions.Experiments.Results;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats.Export;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Reports;

namespace SmartFunctions.Workflow.Http;

/// <summary>The active set, the results and the report, each made from the current manifest.</summary>
internal static class DownloadHandlers
{
    public static async Task ActiveAsync(ApiCall call) =>
        await SendTableAsync(call, "active", ActiveSet.TableAsync(await call.OpenAsync()));

    public static async Task ResultsAsync(ApiCall call) =>
        await SendTableAsync(call, "results", ResultTable.ReadAsync(await call.OpenAsync()));

    public static async Task SourcesAsync(ApiCall call) =>
        await SendTableAsync(call, "sources", await SourceTable.ReadAsync(await call.OpenAsync()));

    public static async Task ReportAsync(ApiCall call) =>
        await call.SendAsync(Layout.Report, await Report.RenderAsync(await call.OpenAsync()));

    /// <summary>Only a name that the manifest lists is served, so none can reach another file.</summary>
    public static async Task ExportAsync(ApiCall call)
    {
        var experiment = await call.OpenAsync();
        var path = experiment.Manifest.FindExport(call.RouteValue("name"))
            ?? throw ApiCall.Refuse(404, $"the manifest lists no export {Table.Quote(call.RouteValue("name"))}.");
        call.Response.Headers.ContentDisposition = $"attachment; filename=\"{call.Id}-{Path.GetFileName(path)}\"";
        await call.SendAsync(path, (await experiment.Store.ReadAsync(path)).ToArray());
    }

    private static async Task SendTableAsync(ApiCall call, string name, IAsyncEnumerable<Column[]> table)
    {
        var format = call.Request.Query["format"].LastOrDefault("csv") is ("csv" or "parquet") and var known
            ? known
            : throw new InputException("format must be csv or parquet.");
        call.Response.ContentType = Layout.ContentType($".{format}");
        call.Response.Headers.ContentDisposition = $"attachment; filename=\"{call.Id}-{name}.{format}\"";
        if (format == "csv")
        {
            await CsvExport.Writer(call.Response.Body, table);
            return;
        }

        // The Parquet writer writes synchronously, which a response does not allow.
        await using var buffer = new Microsoft.AspNetCore.WebUtilities.FileBufferingWriteStream(
            memoryThreshold: 16 << 20
        );
        await ParquetExport.Writer(buffer, table);
        await buffer.DrainBufferAsync(call.Response.Body);
    }
}
