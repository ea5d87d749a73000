using System.Text.Json.Nodes;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Corrections;
using SmartFunctions.Experiments.Protocol;
using SmartFunctions.Experiments.Results;
using SmartFunctions.Experiments.State;
using SmartFunctions.Inputs.Settings;
using SmartFunctions.Reports;
using SmartFunctions.Studies.Planning;
using static SmartFunctions.Experiments.Protocol.KeyRole;

namespace SmartFunctions.Workflow.Http;

/// <summary>The API. <c>smart serve</c>, the Functions app and the OpenAPI description all follow this table.</summary>
internal static class Routes
{
    public static Route[] All { get; } =
    [
        new Route("ListExperiments", "GET", "experiments", ExperimentHandlers.ListAsync)
            .Does("Lists the manifests of all experiments.")
            .Gives<Manifest[]>(),
        new Route("CreateExperiment", "PUT", "experiments/{id}", ExperimentHandlers.CreateAsync)
            .Does("Creates an experiment. The same settings again give 200, and others 409.")
            .Gives<Manifest>(201)
            .Takes<SettingValues>(),
        new Route("GetManifest", "GET", "experiments/{id}", ExperimentHandlers.GetAsync)
            .Does("The manifest and what it waits for, with an ETag.")
            .Gives<Manifest>()
            .For(Collector, Reader),
        new Route("CancelExperiment", "POST", "experiments/{id}/cancel", ExperimentHandlers.CancelAsync)
            .Does("Ends the collection, and keeps the decisions so far.")
            .Gives<Manifest>(),
        new Route("UndoStage", "POST", "experiments/{id}/undo", CorrectionHandlers.UndoAsync)
            .Does("Takes back the last stage, a cancellation or an audit.")
            .Gives<Change>()
            .WithQuery("preview", "version"),
        new Route("OpenAudit", "POST", "experiments/{id}/audit", CorrectionHandlers.AuditAsync)
            .Does("Opens one more stage on a complete experiment, whose fresh values measure the error rates.")
            .Gives<Change>()
            .WithQuery("preview", "version", "budget"),
        new Route("AmendExperiment", "PATCH", "experiments/{id}", CorrectionHandlers.AmendAsync)
            .Does("Changes limits, the schedule or the webhook.")
            .Gives<Change>()
            .Takes<SettingValues>()
            .WithQuery("preview", "version"),
        new Route("RetireUnits", "POST", "experiments/{id}/retire", CorrectionHandlers.RetireAsync)
            .Does("Stops asking for some units, which end undecided.")
            .Gives<Change>()
            .Takes<RetireRequest>()
            .WithQuery("preview", "version"),
        new Route("DeleteExperiment", "DELETE", "experiments/{id}", CorrectionHandlers.DeleteAsync)
            .Does("Removes the experiment and its inbox.")
            .Gives<Change>()
            .WithQuery("preview", "version"),
        new Route("GetExport", "GET", "experiments/{id}/exports/{name}", DownloadHandlers.ExportAsync)
            .Does("One of the manifest's exports, by its file name.")
            .Gives("*/*")
            .For(Collector, Reader),
        new Route("GetCoverage", "GET", "experiments/{id}/stages/{n}/coverage", StageHandlers.CoverageAsync)
            .Does("How many active units the open stage's files have a value for.")
            .Gives<StagePreview>()
            .For(Collector, Reader),
        new Route("InspectFiles", "POST", "experiments/{id}/inspect", AccountHandlers.InspectAsync)
            .Does("How the open stage would read these files. Nothing is stored.")
            .Gives<StageAccount>()
            .Takes("multipart/form-data")
            .For(Collector, Reader),
        new Route("GetAccount", "GET", "experiments/{id}/stages/{n}/account", AccountHandlers.GetAsync)
            .Does("How a closed stage read its files, or how the open one would read those that it has.")
            .Gives<StageAccount>()
            .For(Collector, Reader),
        new Route("GetQuality", "GET", "experiments/{id}/quality", AccountHandlers.QualityAsync)
            .Does("A row for each sample, plate or pass: its name, stage and figures, whether it is odd, and why.")
            .Gives<JsonObject[]>()
            .For(Collector, Reader),
        new Route("GetActiveSet", "GET", "experiments/{id}/active", DownloadHandlers.ActiveAsync)
            .Does("The units to measure next.")
            .Gives("text/csv")
            .WithQuery("format")
            .For(Collector, Reader),
        new Route("GetResults", "GET", "experiments/{id}/results", DownloadHandlers.ResultsAsync)
            .Does("One row per unit.")
            .Gives("text/csv")
            .WithQuery("format")
            .For(Reader),
        new Route("GetNews", "GET", "experiments/{id}/news", DownloadHandlers.NewsAsync)
            .Does("The results of the units that the last stage declared signals, or contradicted.")
            .Gives("text/csv")
            .WithQuery("format")
            .For(Reader),
        new Route("GetSources", "GET", "experiments/{id}/sources", DownloadHandlers.SourcesAsync)
            .Does("One row per detected source.")
            .Gives("text/csv")
            .WithQuery("format")
            .For(Reader),
        new Route("GetStages", "GET", "experiments/{id}/stages", DownloadHandlers.StagesAsync)
            .Does("One row per closed stage.")
            .Gives("text/csv")
            .WithQuery("format")
            .For(Reader),
        new Route("ExplainUnit", "GET", "experiments/{id}/explain", DownloadHandlers.ExplainAsync)
            .Does("One unit's values, and why it stands where it does.")
            .Gives<Explanation>()
            .WithQuery("unit")
            .For(Reader),
        new Route("GetReport", "GET", "experiments/{id}/report", DownloadHandlers.ReportAsync)
            .Does("The report.")
            .Gives("text/html")
            .For(Reader),
        new Route("PutPart", "PUT", "experiments/{id}/stages/{n}/parts/{name}", StageHandlers.PutPartAsync)
            .Does("Stores a file or marker in a stage's inbox.")
            .Gives<Part>(201)
            .Takes("application/octet-stream")
            .For(Collector),
        new Route("DeletePart", "DELETE", "experiments/{id}/stages/{n}/parts/{name}", StageHandlers.DeletePartAsync)
            .Does("Removes a marker, or a file that no stage has closed on.")
            .Gives<Part>()
            .For(Collector),
        new Route(
            "CreateUploadUrl",
            "POST",
            "experiments/{id}/stages/{n}/parts/{name}/upload-url",
            StageHandlers.UploadUrlAsync
        )
            .Does("A short-lived URL that writes this one file straight to storage.")
            .Gives<UploadUrl>()
            .For(Collector),
        new Route("CloseStage", "POST", "experiments/{id}/stages/{n}/close", StageHandlers.CloseAsync)
            .Does("Asks for the stage to close on the listed files, or on those that it has. 200 if it has done so.")
            .Gives<Manifest>(202)
            .Takes<BatchList>()
            .WithQuery("force", "queue")
            .For(Collector),
        new Route("CreateDownloadUrl", "POST", "experiments/{id}/downloads/{name}", DownloadHandlers.DownloadUrlAsync)
            .Does("A short-lived URL that reads a table or an export from storage. Until it is written, 202.")
            .Gives<DownloadUrl>()
            .For(Collector, Reader),
        new Route("CleanExperiment", "POST", "experiments/{id}/clean", CorrectionHandlers.CleanAsync)
            .Does("Removes the files that only an undo of old stages needs.")
            .Gives<Change>()
            .WithQuery("preview", "version", "keep", "inbox"),
        new Route("ListFiles", "GET", "experiments/{id}/files", FileHandlers.ListAsync)
            .Does("The lasting files, of which a copy is made.")
            .Gives<LastingFile[]>()
            .For(Reader),
        new Route("GetFile", "GET", "experiments/{id}/files/{name}", FileHandlers.GetAsync)
            .Does("One of them, with ~ for each / in its path.")
            .Gives("application/octet-stream")
            .For(Reader),
        new Route("ClearFiles", "DELETE", "experiments/{id}/files", FileHandlers.ClearAsync)
            .Does("Removes what an unfinished copy has left under a name that no experiment has.")
            .Gives<LastingFile[]>(),
        new Route("PutFile", "PUT", "experiments/{id}/files/{name}", FileHandlers.PutAsync)
            .Does("Copies a file in. manifest.json comes last, and makes the experiment exist.")
            .Gives<Part>(201)
            .Takes("application/octet-stream"),
        new Route(
            "CreateFileUploadUrl",
            "POST",
            "experiments/{id}/files/{name}/upload-url",
            FileHandlers.UploadUrlAsync
        )
            .Does("A short-lived URL that writes such a file straight to storage.")
            .Gives<UploadUrl>(),
        new Route("CreateKey", "POST", "experiments/{id}/keys", KeyHandlers.CreateAsync)
            .Does("Makes a key for this experiment and one role. It is shown only here.")
            .Gives<KeyInfo>(201)
            .Takes<KeyRequest>(),
        new Route("ListKeys", "GET", "experiments/{id}/keys", KeyHandlers.ListAsync)
            .Does("The experiment's keys, without their secrets.")
            .Gives<KeyInfo[]>(),
        new Route("RevokeKey", "DELETE", "experiments/{id}/keys/{key}", KeyHandlers.RevokeAsync)
            .Does("Revokes the key with this id, at once.")
            .Gives<KeyInfo>(),
        new Route("GetTriggers", "GET", "experiments/{id}/triggers", ExperimentHandlers.TriggersAsync)
            .Does("The triggers that have woken an experiment of smart check.")
            .Gives<Trigger[]>(),
        new Route("GetSettings", "GET", "experiments/{id}/settings", ExperimentHandlers.SettingsAsync)
            .Does("The settings that have a value, as text by key, without the webhook.")
            .Gives("application/json")
            .For(Collector, Reader),
        new Route("ListParts", "GET", "experiments/{id}/stages/{n}/parts", StageHandlers.ListPartsAsync)
            .Does("The files that the open stage has so far.")
            .Gives<OpenParts>()
            .For(Collector, Reader),
        new Route("BrowseResults", "GET", "experiments/{id}/units", DownloadHandlers.BrowseAsync)
            .Does("Some rows of the results, filtered and sorted.")
            .Gives<ResultPage>()
            .WithQuery("decision", "search", "above", "below", "sort", "descending", "skip", "take")
            .For(Reader),
        new Route("RerunExperiment", "POST", "experiments/{id}/rerun", RerunHandler.RunAsync)
            .Does("Starts a new experiment on the files of stage 1, with some settings changed.")
            .Gives<Manifest>(201)
            .Takes<SettingValues>()
            .WithQuery("as"),
        new Route("PreviewFiles", "POST", "preview", StartingHandlers.PreviewAsync)
            .Does("Proposes settings for some first files, and says how they would be read.")
            .Gives<FirstLook>()
            .Takes("multipart/form-data"),
        new Route("PlanScreen", "POST", "plan", StartingHandlers.PlanAsync)
            .Does("What a screen that starts with these files would cost.")
            .Gives<QuickPlan>()
            .Takes("multipart/form-data"),
        new Route("MakeSample", "POST", "sample", StartingHandlers.SampleAsync)
            .Does("Simulated measurements to try, for the active set in the body or for all units.")
            .Gives("text/csv")
            .Takes("text/csv")
            .WithQuery("input", "stage"),
        new Route("GetPage", "GET", "ui", StartingHandlers.PageAsync)
            .Does("The live pages, which hold no data and need no key.")
            .Gives("text/html")
            .Keyless(),
        new Route("GetOpenApi", "GET", "openapi.json", OpenApi.SendAsync)
            .Does("This description.")
            .Gives("application/json"),
    ];
}
