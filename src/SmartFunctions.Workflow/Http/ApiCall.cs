using System.Globalization;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.WebUtilities;
using Microsoft.Extensions.DependencyInjection;
using SmartFunctions.Core;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Experiments;
using SmartFunctions.Experiments.Protocol;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Inputs.Settings;
using SmartFunctions.Workflow.Keys;
using SmartFunctions.Workflow.Orchestration;
using SmartFunctions.Workflow.Triggers;

namespace SmartFunctions.Workflow.Http;

/// <summary>An RFC 9457 problem document.</summary>
internal sealed record Problem(string Type, string Title, int Status, string Detail)
{
    public static Task SendAsync(HttpResponse response, int status, string detail)
    {
        response.Clear();
        response.StatusCode = status;
        response.ContentType = "application/problem+json";
        response.Headers.XContentTypeOptions = "nosniff";
        return response
            .Body.WriteAsync(
                Json.Write(new Problem("about:blank", ReasonPhrases.GetReasonPhrase(status), status, detail))
            )
            .AsTask();
    }
}

/// <summary>Whoever makes a request.</summary>
/// <param name="Key">What stages and corrections record of their key. Null on a server that has none.</param>
/// <param name="Role">Null for an owner, who may do anything.</param>
internal sealed record Caller(string? Key, KeyRole? Role = null);

/// <summary>One request, with what its handler needs.</summary>
internal sealed class ApiCall(HttpContext http, IServiceProvider services, Wake wake, StartDownload startDownload)
{
    /// <summary>
    /// Who calls. Unless the host has admitted an owner, this takes one of the experiment's own keys.
    /// </summary>
    public Caller? Caller { get; set; }

    public StartDownload StartDownload => startDownload;

    public HttpRequest Request => http.Request;

    public HttpResponse Response => http.Response;

    public ExperimentStorage Storage => Service<ExperimentStorage>();

    public DateTimeOffset Now => Service<TimeProvider>().GetUtcNow();

    public string Id => Names.Experiment(RouteValue("id"));

    public int Stage =>
        int.TryParse(RouteValue("n"), NumberStyles.None, CultureInfo.InvariantCulture, out var stage)
        && stage is >= 1 and <= ScreenSettings.MostStages
            ? stage
            : throw new InputException($"the stage must be a number from 1 to {ScreenSettings.MostStages}.");

    public static BadHttpRequestException Refuse(int status, string detail) => new(detail, status);

    public static string? KeyIn(HttpRequest request) =>
        request.Headers[Names.KeyHeader].FirstOrDefault() ?? request.Query["code"].FirstOrDefault();

    /// <summary>
    /// Handles the request as the route that its path names. Under the keyed prefix, nobody is an owner.
    /// </summary>
    public Task RouteAsync()
    {
        var isKeyed = Request.Path.StartsWithSegments($"/{Names.Prefix}/{Names.KeyedPrefix}", out var path);
        var isApi = isKeyed || Request.Path.StartsWithSegments($"/{Names.Prefix}", out path);
        Caller = isKeyed ? null : Caller;
        var fitting = Array.FindAll(Routes.All, route => isApi && route.Matcher.TryMatch(path, []));
        if (Array.Find(fitting, route => route.Method == Request.Method) is not { } found)
        {
            var status = fitting.Length > 0 ? 405 : 404;
            return Problem.SendAsync(
                Response,
                status,
                $"there is no such operation. /{Names.Prefix}/openapi.json lists them."
            );
        }

        found.Matcher.TryMatch(path, Request.RouteValues = []);
        return HandleAsync(found);
    }

    /// <summary>Runs a route's handler, and answers every failure with a problem document.</summary>
    private async Task HandleAsync(Route route)
    {
        Response.StatusCode = route.Status;
        Response.Headers.XContentTypeOptions = "nosniff";
        Response.Headers.CacheControl = "no-cache";
        Response.Headers.XFrameOptions = "SAMEORIGIN";

        // A page's address may hold a key.
        Response.Headers["Referrer-Policy"] = "same-origin";
        try
        {
            Caller ??= route.NeedsKey ? await AdmitAsync(route) : null;
            await route.Handle(this);
        }
        catch (Exception error) when (!Response.HasStarted && !http.RequestAborted.IsCancellationRequested)
        {
            var (status, detail) = error switch
            {
                InputException { Code: RefusalCode.Conflict } => (409, error.Message),
                InputException => (400, error.Message),
                BadHttpRequestException refusal => (refusal.StatusCode, error.Message),
                InvalidDataException or FileNotFoundException => (500, error.Message),
                Azure.RequestFailedException or AggregateException => (
                    503,
                    "Storage did not answer. Nothing is lost: send the request again."
                ),
                _ => (500, "The request failed, and the server's log has the cause."),
            };
            if (status >= 500)
            {
                Service<Telemetry>().Failed(route.Name, error.ToString());
            }

            await Problem.SendAsync(Response, status, detail);
        }
    }

    public T Service<T>()
        where T : notnull => services.GetRequiredService<T>();

    public string RouteValue(string name) => Request.RouteValues[name]?.ToString() ?? "";

    /// <summary>Whether the query switches this on, by its name alone or with "true".</summary>
    public bool Flag(string name) => Request.Query[name].LastOrDefault("false") is "" or null or "true" or "1";

    /// <summary>The query's parameters that are not empty, to be read as numbers and choices.</summary>
    public SettingValues Query() =>
        new(
            Request
                .Query.Select(parameter => (parameter.Key, Text: parameter.Value[^1]))
                .Where(parameter => parameter.Text is [_, ..])
        );

    public async Task<Experiment> OpenAsync() =>
        await OpenEvenIfDeletedAsync() is { Manifest.State: not ExperimentState.Deleted } experiment
            ? experiment
            : throw Refuse(404, $"experiment '{Id}' is being deleted.");

    public Task<Experiment> OpenEvenIfDeletedAsync() => FindAsync(evenIfDamaged: false);

    /// <summary>Opens it even if it is damaged, too.</summary>
    public Task<Experiment> OpenToDeleteAsync() => FindAsync(evenIfDamaged: true);

    /// <summary>Storage already holds the change, so the sweep makes up for a wake-up that fails.</summary>
    public async Task WakeAsync(string id)
    {
        try
        {
            await wake(id);
        }
        catch (Exception error) when (error is not OperationCanceledException)
        {
            Service<Telemetry>().Failed(id, error.Message);
        }
    }

    /// <summary>The request's body, which fails once it passes the limit.</summary>
    public Stream Body(long limit, string remedy = "")
    {
        if (Request.ContentLength > limit)
        {
            throw Refuse(
                413,
                FormattableString
                    .Invariant($"the body has {Request.ContentLength:N0} bytes, over the limit of {limit:N0}. {remedy}")
                    .TrimEnd()
            );
        }

        if (http.Features.Get<IHttpMaxRequestBodySizeFeature>() is { IsReadOnly: false } size)
        {
            size.MaxRequestBodySize = limit;
        }

        return Request.Body;
    }

    /// <summary>The settings in the request's body.</summary>
    public async Task<SettingValues> SettingsAsync()
    {
        using var body = new StreamReader(Body(SettingsJson.MostBytes));
        var json = await body.ReadToEndAsync();
        return SettingsJson.Parse(string.IsNullOrWhiteSpace(json) ? "{}" : json);
    }

    public void CheckWebhook(Uri? url)
    {
        if (url is not null && Service<WorkflowOptions>().Objection(url) is { } objection)
        {
            throw new InputException(objection);
        }
    }

    public Task SendJsonAsync<T>(T value) => SendAsync(".json", Json.Write(value, indented: true));

    public async Task SendAsync(string extension, byte[] body)
    {
        Response.ContentType = Layout.ContentType(extension);
        Response.ContentLength = body.Length;
        await Response.Body.WriteAsync(body);
    }

    private async Task<Experiment> FindAsync(bool evenIfDamaged)
    {
        var experiment = await Storage.TryOpenAsync(Id, evenIfDamaged)
            ?? throw Refuse(404, $"there is no experiment '{Id}'.");
        experiment.Key = Caller?.Key;
        return experiment;
    }

    /// <summary>A key that does not fit learns nothing, not even whether the experiment exists.</summary>
    private async Task<Caller> AdmitAsync(Route route)
    {
        var key =
            KeyIn(Request) is { } given && Names.IsExperiment(RouteValue("id"))
                ? await new ExperimentKeys(Storage.Store(Id)).FindAsync(given)
                : null;
        return key is null
                ? throw Refuse(401, "the key does not open this. It is for another experiment, or has been revoked.")
            : route.Roles.Contains(key.Role) ? new(key.Id, key.Role)
            : throw Refuse(403, $"a {SettingValues.NameOf(key.Role)}'s key may not do this.");
    }
}
