using SmartFunctions.Workflow.Keys;
using SmartFunctions.Workflow.Triggers;

namespace SmartFunctions.Workflow.Http;

/// <summary>One operation of the API.</summary>
/// <param name="Name">Its function's name.</param>
/// <param name="Method">Its HTTP method.</param>
/// <param name="Template">Its path under <c>/api</c>.</param>
/// <param name="Status">The status of its usual success.</param>
/// <param name="Returns">The schema of its JSON answer, or the media type of any other.</param>
/// <param name="Summary">What it does.</param>
/// <param name="Handle">Its handler.</param>
internal sealed record Route(
    string Name,
    string Method,
    string Template,
    int Status,
    string Returns,
    string Summary,
    Func<ApiCall, Task> Handle
)
{
    /// <summary>The schema or media type of its request body, if it has one.</summary>
    public string? Takes { get; init; }

    /// <summary>The names of its query's parameters.</summary>
    public string[] Query { get; init; } = [];

    public bool NeedsKey { get; init; } = true;

    /// <summary>The roles whose keys may call it. Without any, it is for owners alone.</summary>
    public KeyRole[] Roles { get; init; } = [];
}

/// <summary>The API. <c>smart serve</c>, the Functions app and the OpenAPI description all follow this table.</summary>
internal static class Routes
{
    public const string Prefix = "api";

    /// <summary>
    /// All routes are served under this too, for an experiment's own keys. The Functions host admits only its own keys
    /// to the others.
    /// </summary>
    public const string KeyedPrefix = "keyed";

    public const string KeyedPath = KeyedPrefix + "/{*rest}";

    public const string ExperimentsPath = "experiments";
    public const string ExperimentPath = "experiments/{id}";
    public const string ActivePath = ExperimentPath + "/active";
    public const string ResultsPath = ExperimentPath + "/results";
    public const string NewsPath = ExperimentPath + "/news";
    public const string RetirePath = ExperimentPath + "/retire";
    public const string SourcesPath = ExperimentPath + "/sources";
    public const string ReportPath = ExperimentPath + "/report";
    public const string CancelPath = ExperimentPath + "/cancel";
    public const string UndoPath = ExperimentPath + "/undo";
    public const string ExportPath = ExperimentPath + "/exports/{name}";
    public const string DownloadUrlPath = ExperimentPath + "/downloads/{name}";
    public const string TriggersPath = ExperimentPath + "/triggers";
    public const string CoveragePath = ExperimentPath + "/stages/{n}/coverage";
    public const string AccountPath = ExperimentPath + "/stages/{n}/account";
    public const string InspectPath = ExperimentPath + "/inspect";
    public const string ClosePath = ExperimentPath + "/stages/{n}/close";
    public const string PartPath = ExperimentPath + "/stages/{n}/parts/{name}";
    public const string UploadUrlPath = PartPath + "/upload-url";
    public const string StagesPath = ExperimentPath + "/stages";
    public const string ExplainPath = ExperimentPath + "/explain";
    public const string CleanPath = ExperimentPath + "/clean";
    public const string FilesPath = ExperimentPath + "/files";
    public const string FilePath = FilesPath + "/{name}";
    public const string FileUploadUrlPath = FilePath + "/upload-url";
    public const string KeysPath = ExperimentPath + "/keys";
    public const string KeyPath = KeysPath + "/{key}";
    public const string SettingsPath = ExperimentPath + "/settings";
    public const string PartsPath = ExperimentPath + "/stages/{n}/parts";
    public const string UnitsPath = ExperimentPath + "/units";
    public const string RerunPath = ExperimentPath + "/rerun";
    public const string PreviewPath = "preview";
    public const string PlanPath = "plan";
    public const string SamplePath = "sample";
    public const string PagePath = "ui";
    public const string OpenApiPath = "openapi.json";

    private static readonly KeyRole[] Collectors = [KeyRole.Collector],
        Readers = [KeyRole.Reader],
        Both = [KeyRole.Collector, KeyRole.Reader];

    public static IReadOnlyDictionary<string, Route> All { get; } =
        new Route[]
        {
            new(
                "ListExperiments",
                "GET",
                ExperimentsPath,
                200,
                "Manifests",
                "Lists the manifests of all experiments.",
                ExperimentHandlers.ListAsync
            ),
            new(
                "CreateExperiment",
                "PUT",
                ExperimentPath,
                201,
                "Manifest",
                "Creates an experiment. The same settings again give 200, and others 409.",
                ExperimentHandlers.CreateAsync
            )
            {
                Takes = "Settings",
            },
            new(
                "GetManifest",
                "GET",
                ExperimentPath,
                200,
                "Manifest",
                "The manifest and what it waits for, with an ETag.",
                ExperimentHandlers.GetAsync
            )
            {
                Roles = Both,
            },
            new(
                "CancelExperiment",
                "POST",
                CancelPath,
                200,
                "Manifest",
                "Ends the collection, and keeps the decisions so far.",
                ExperimentHandlers.CancelAsync
            ),
            new(
                "UndoStage",
                "POST",
                UndoPath,
                200,
                "Change",
                "Takes back the last stage, or a cancellation.",
                CorrectionHandlers.UndoAsync
            )
            {
                Query = ["preview", "version"],
            },
            new(
                "AmendExperiment",
                "PATCH",
                ExperimentPath,
                200,
                "Change",
                "Changes limits, the schedule or the webhook.",
                CorrectionHandlers.AmendAsync
            )
            {
                Takes = "Settings",
            },
            new(
                "RetireUnits",
                "POST",
                RetirePath,
                200,
                "Change",
                "Stops asking for some units, which end undecided.",
                CorrectionHandlers.RetireAsync
            )
            {
                Takes = "Retirement",
                Query = ["preview"],
            },
            new(
                "DeleteExperiment",
                "DELETE",
                ExperimentPath,
                200,
                "Change",
                "Removes the experiment and its inbox.",
                CorrectionHandlers.DeleteAsync
            )
            {
                Query = ["preview", "version"],
            },
            new(
                "GetExport",
                "GET",
                ExportPath,
                200,
                "*/*",
                "One of the manifest's exports, by its file name.",
                DownloadHandlers.ExportAsync
            )
            {
                Roles = Both,
            },
            new(
                "GetCoverage",
                "GET",
                CoveragePath,
                200,
                "Coverage",
                "How many active units the open stage's files have a value for.",
                StageHandlers.CoverageAsync
            )
            {
                Roles = Both,
            },
            new(
                "InspectFiles",
                "POST",
                InspectPath,
                200,
                "Account",
                "How the open stage would read these files. Nothing is stored.",
                AccountHandlers.InspectAsync
            )
            {
                Roles = Both,
                Takes = "multipart/form-data",
            },
            new(
                "GetAccount",
                "GET",
                AccountPath,
                200,
                "Account",
                "How a closed stage read its files, or how the open one would read those that it has.",
                AccountHandlers.GetAsync
            )
            {
                Roles = Both,
            },
            new(
                "GetActiveSet",
                "GET",
                ActivePath,
                200,
                "text/csv",
                "The units to measure next.",
                DownloadHandlers.ActiveAsync
            )
            {
                Roles = Both,
                Query = ["format"],
            },
            new("GetResults", "GET", ResultsPath, 200, "text/csv", "One row per unit.", DownloadHandlers.ResultsAsync)
            {
                Roles = Readers,
                Query = ["format"],
            },
            new(
                "GetNews",
                "GET",
                NewsPath,
                200,
                "text/csv",
                "The results of the units that the last stage declared signals, or contradicted.",
                DownloadHandlers.NewsAsync
            )
            {
                Roles = Readers,
                Query = ["format"],
            },
            new(
                "GetSources",
                "GET",
                SourcesPath,
                200,
                "text/csv",
                "One row per detected source.",
                DownloadHandlers.SourcesAsync
            )
            {
                Roles = Readers,
                Query = ["format"],
            },
            new(
                "GetStages",
                "GET",
                StagesPath,
                200,
                "text/csv",
                "One row per closed stage.",
                DownloadHandlers.StagesAsync
            )
            {
                Roles = Readers,
                Query = ["format"],
            },
            new(
                "ExplainUnit",
                "GET",
                ExplainPath,
                200,
                "Explanation",
                "One unit's values, and why it stands where it does.",
                DownloadHandlers.ExplainAsync
            )
            {
                Roles = Readers,
                Query = ["unit"],
            },
            new("GetReport", "GET", ReportPath, 200, "text/html", "The report.", DownloadHandlers.ReportAsync)
            {
                Roles = Readers,
            },
            new(
                "PutPart",
                "PUT",
                PartPath,
                201,
                "Part",
                "Stores a file or marker in a stage's inbox.",
                StageHandlers.PutPartAsync
            )
            {
                Roles = Collectors,
                Takes = "application/octet-stream",
            },
            new(
                "DeletePart",
                "DELETE",
                PartPath,
                200,
                "Part",
                "Removes a file or marker from a stage that has not closed.",
                StageHandlers.DeletePartAsync
            )
            {
                Roles = Collectors,
            },
            new(
                "CreateUploadUrl",
                "POST",
                UploadUrlPath,
                200,
                "UploadUrl",
                "A short-lived URL that writes this one file straight to storage.",
                StageHandlers.UploadUrlAsync
            )
            {
                Roles = Collectors,
            },
            new(
                "CloseStage",
                "POST",
                ClosePath,
                202,
                "Manifest",
                "Asks for the stage to close on the files that it has. A stage that has closed gives 200.",
                StageHandlers.CloseAsync
            )
            {
                Roles = Collectors,
                Query = ["force", "queue"],
            },
            new(
                "CreateDownloadUrl",
                "POST",
                DownloadUrlPath,
                200,
                "DownloadUrl",
                "A short-lived URL that reads a table or an export from storage. Until it is written, 202.",
                DownloadHandlers.DownloadUrlAsync
            )
            {
                Roles = Both,
            },
            new(
                "CleanExperiment",
                "POST",
                CleanPath,
                200,
                "Change",
                "Removes the files that only an undo of old stages needs.",
                CorrectionHandlers.CleanAsync
            )
            {
                Query = ["preview", "version", "keep", "inbox"],
            },
            new(
                "ListFiles",
                "GET",
                FilesPath,
                200,
                "Files",
                "The lasting files, of which a copy is made.",
                FileHandlers.ListAsync
            )
            {
                Roles = Readers,
            },
            new(
                "GetFile",
                "GET",
                FilePath,
                200,
                "application/octet-stream",
                "One of them, with ~ for each / in its path.",
                FileHandlers.GetAsync
            )
            {
                Roles = Readers,
            },
            new(
                "ClearFiles",
                "DELETE",
                FilesPath,
                200,
                "Files",
                "Removes what an unfinished copy has left under a name that no experiment has.",
                FileHandlers.ClearAsync
            ),
            new(
                "PutFile",
                "PUT",
                FilePath,
                201,
                "Part",
                "Copies a file in. manifest.json comes last, and makes the experiment exist.",
                FileHandlers.PutAsync
            )
            {
                Takes = "application/octet-stream",
            },
            new(
                "CreateFileUploadUrl",
                "POST",
                FileUploadUrlPath,
                200,
                "UploadUrl",
                "A short-lived URL that writes such a file straight to storage.",
                FileHandlers.UploadUrlAsync
            ),
            new(
                "CreateKey",
                "POST",
                KeysPath,
                201,
                "Key",
                "Makes a key for this experiment and one role. It is shown only here.",
                KeyHandlers.CreateAsync
            )
            {
                Takes = "KeyRequest",
            },
            new(
                "ListKeys",
                "GET",
                KeysPath,
                200,
                "Keys",
                "The experiment's keys, without their secrets.",
                KeyHandlers.ListAsync
            ),
            new(
                "RevokeKey",
                "DELETE",
                KeyPath,
                200,
                "Key",
                "Revokes the key with this id, at once.",
                KeyHandlers.RevokeAsync
            ),
            new(
                "GetTriggers",
                "GET",
                TriggersPath,
                200,
                "application/json",
                "The triggers that have woken an experiment of smart check.",
                async call => await call.SendJsonAsync(await TriggerLog.ReadAsync(await call.OpenAsync()))
            ),
            new(
                "GetSettings",
                "GET",
                SettingsPath,
                200,
                "application/json",
                "The settings that have a value, as text by key, without the webhook.",
                ExperimentHandlers.SettingsAsync
            )
            {
                Roles = Both,
            },
            new(
                "ListParts",
                "GET",
                PartsPath,
                200,
                "Parts",
                "The files that the open stage has so far.",
                StageHandlers.ListPartsAsync
            )
            {
                Roles = Both,
            },
            new(
                "BrowseResults",
                "GET",
                UnitsPath,
                200,
                "ResultPage",
                "Some rows of the results, filtered and sorted.",
                DownloadHandlers.BrowseAsync
            )
            {
                Roles = Readers,
                Query = ["decision", "search", "above", "below", "sort", "descending", "skip", "take"],
            },
            new(
                "RerunExperiment",
                "POST",
                RerunPath,
                201,
                "Manifest",
                "Starts a new experiment on the files of stage 1, with some settings changed.",
                RerunHandler.RunAsync
            )
            {
                Takes = "Settings",
                Query = ["as"],
            },
            new(
                "PreviewFiles",
                "POST",
                PreviewPath,
                200,
                "FirstLook",
                "Proposes settings for some first files, and says how they would be read.",
                StartingHandlers.PreviewAsync
            )
            {
                Takes = "multipart/form-data",
            },
            new(
                "PlanScreen",
                "POST",
                PlanPath,
                200,
                "QuickPlan",
                "What a screen that starts with these files would cost.",
                StartingHandlers.PlanAsync
            )
            {
                Takes = "multipart/form-data",
            },
            new(
                "MakeSample",
                "POST",
                SamplePath,
                200,
                "text/csv",
                "Simulated measurements to try, for the active set in the body or for all units.",
                StartingHandlers.SampleAsync
            )
            {
                Takes = "text/csv",
                Query = ["input", "stage"],
            },
            new(
                "GetPage",
                "GET",
                PagePath,
                200,
                "text/html",
                "The live pages, which hold no data and need no key.",
                call => call.SendAsync(".html", Reports.Page.Live(call.Storage.Origin))
            )
            {
                NeedsKey = false,
            },
            new("GetOpenApi", "GET", OpenApiPath, 200, "application/json", "This description.", call =>
                call.SendJsonAsync(OpenApi.Describe())
            ),
        }.ToDictionary(route => route.Name);
}
