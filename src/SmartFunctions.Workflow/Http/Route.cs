using Microsoft.AspNetCore.Routing.Template;
using SmartFunctions.Experiments.Protocol;

namespace SmartFunctions.Workflow.Http;

/// <summary>A body: its media type and, for JSON, the type that describes it.</summary>
internal sealed record Body(string MediaType, Type? Type = null);

/// <summary>One operation of the API.</summary>
/// <param name="Name">Its id in the API's description.</param>
/// <param name="Method">Its HTTP method.</param>
/// <param name="Template">Its path under <c>/api</c>.</param>
/// <param name="Handle">Its handler.</param>
internal sealed record Route(string Name, string Method, string Template, Func<ApiCall, Task> Handle)
{
    private const string JsonType = "application/json";

    public TemplateMatcher Matcher { get; } = new(TemplateParser.Parse(Template), []);

    public string Summary { get; private init; } = "";

    /// <summary>The status of its usual success.</summary>
    public int Status { get; private init; }

    public Body? Request { get; private init; }

    public Body Answer { get; private init; } = new(JsonType);

    /// <summary>The names of its query's parameters.</summary>
    public string[] Query { get; private init; } = [];

    /// <summary>The roles whose keys may call it. Without any, it is for owners alone.</summary>
    public KeyRole[] Roles { get; private init; } = [];

    public bool NeedsKey { get; private init; } = true;

    public Route Does(string summary) => this with { Summary = summary };

    public Route Gives<T>(int status = 200) => this with { Answer = new(JsonType, typeof(T)), Status = status };

    public Route Gives(string mediaType) => this with { Answer = new(mediaType), Status = 200 };

    public Route Takes<T>() => this with { Request = new(JsonType, typeof(T)) };

    public Route Takes(string mediaType) => this with { Request = new(mediaType) };

    public Route WithQuery(params string[] names) => this with { Query = names };

    public Route For(params KeyRole[] roles) => this with { Roles = roles };

    public Route Keyless() => this with { NeedsKey = false };
}
