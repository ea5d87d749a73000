using System.Net;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Experiments.Protocol;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Inputs;

namespace SmartFunctions.Reports;

/// <summary>
/// Builds a page that needs nothing but itself. Users' text reaches it only as JSON, which its scripts show as text.
/// </summary>
internal static class Page
{
    private const string Policy =
        "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:; frame-src 'self'; base-uri 'none'; connect-src 'self'";
    private const string ChartsNotice =
        "/* Apache ECharts. Copyright The Apache Software Foundation. Apache License 2.0. */\n";

    private static readonly string[] ReportScripts =
    [
        "charts",
        "advice",
        "plots",
        "quality",
        "report-tables",
        "report-sections",
    ];

    private static readonly string[] LiveScripts =
    [
        "advice",
        "api",
        "words",
        "plots",
        "quality",
        "form",
        "draft",
        "start",
        "files",
        "next",
        "results",
        "unit",
        "manage",
    ];

    /// <summary>The page that lists, creates and follows experiments through the HTTP API.</summary>
    public static byte[] Live(string storageOrigin) =>
        Build(
            "SmartFunctions",
            "live",
            new LiveData(
                ApiLimits.SmallBytes,
                ApiLimits.SmallUnits,
                ApiLimits.PreviewBytes,
                Array.ConvertAll(ExperimentSettings.All, FormField.Of),
                Kinds.All.ToDictionary(kind => kind.Name, FormKind.Of)
            ),
            storageOrigin
        );

    /// <summary>The page from the assets <c>name.html</c> and <c>name.js</c>.</summary>
    public static byte[] Build<T>(string title, string name, T data, string? storageOrigin = null)
    {
        var charts = storageOrigin is null;
        using var page = new MemoryStream(charts ? 3 << 19 : 0);
        void Text(string text) => page.Write(Encoding.UTF8.GetBytes(text));
        void Asset(string file, string before = "", string after = "")
        {
            using var asset = typeof(Page).Assembly.GetManifestResourceStream(file)!;
            Text(before);
            asset.CopyTo(page);
            Text(after);
        }

        Text(
            $"""
            <!doctype html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="{Policy} {storageOrigin}">
            <link rel="icon" href="data:,">
            <title>{WebUtility.HtmlEncode(title)}</title>

            """
        );
        Asset("page.css", "<style>\n", "</style>\n</head>\n<body>\n");
        Asset($"{name}.html", after: "<script type=\"application/json\" id=\"data\">");

        // The default encoder escapes '<', so no value can end its script element.
        using (var json = new Utf8JsonWriter(page, new JsonWriterOptions { Encoder = JavaScriptEncoder.Default }))
        {
            JsonSerializer.Serialize(json, data, Json.TypeOf<T>());
        }

        Asset("page.js", "</script>\n<script>\n", "</script>\n");
        if (charts)
        {
            Asset("echarts.js", "<script>" + ChartsNotice, "</script>\n");
        }

        foreach (
            var script in !charts ? LiveScripts
            : name == "report" ? ReportScripts
            : ["charts"]
        )
        {
            Asset($"{script}.js", "<script>\n", "</script>\n");
        }

        Asset($"{name}.js", "<script>\n", "</script>\n</body>\n</html>\n");
        return page.ToArray();
    }
}
