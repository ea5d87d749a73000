using System.Globalization;
using System.Text.Json.Nodes;
using System.Text.Json.Schema;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Experiments.Protocol;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Workflow.Http;

/// <summary>
/// The OpenAPI 3.1 description, made from the route table, the list of settings and the records that are served.
/// </summary>
internal static class OpenApi
{
    public static Task SendAsync(ApiCall call) => call.SendJsonAsync(Describe());

    private static JsonObject Describe() =>
        new()
        {
            ["openapi"] = "3.1.0",
            ["info"] = new JsonObject { ["title"] = "SmartFunctions", ["version"] = "1" },
            ["servers"] = new JsonArray(
                new JsonObject { ["url"] = $"/{Names.Prefix}" },
                new JsonObject
                {
                    ["url"] = $"/{Names.Prefix}/{Names.KeyedPrefix}",
                    ["description"] = "For an experiment's own keys.",
                }
            ),
            ["security"] = new JsonArray(new JsonObject { ["key"] = new JsonArray() }),
            ["paths"] = Object(
                Routes.All.GroupBy(route => route.Template),
                path => $"/{path.Key}",
                path => Object(path, route => route.Method.ToLowerInvariant(), Operation)
            ),
            ["components"] = new JsonObject
            {
                ["securitySchemes"] = new JsonObject
                {
                    ["key"] = new JsonObject
                    {
                        ["type"] = "apiKey",
                        ["in"] = "header",
                        ["name"] = Names.KeyHeader,
                    },
                },
                ["schemas"] = Object(
                    Routes
                        .All.SelectMany(route => new[] { route.Request?.Type, route.Answer.Type })
                        .OfType<Type>()
                        .Select(type => type.GetElementType() ?? type)
                        .Append(typeof(Problem))
                        .Distinct(),
                    NameOf,
                    Schema
                ),
            },
        };

    private static JsonObject Operation(Route route)
    {
        var parameters = route
            .Template.Split('/')
            .Where(part => part.StartsWith('{'))
            .Select(part => new JsonObject
            {
                ["name"] = part[1..^1],
                ["in"] = "path",
                ["required"] = true,
                ["schema"] = new JsonObject { ["type"] = part == "{n}" ? "integer" : "string" },
            });
        parameters = parameters.Concat(
            route.Query.Select(name => new JsonObject
            {
                ["name"] = name,
                ["in"] = "query",
                ["schema"] = QuerySchema(name),
            })
        );

        var operation = new JsonObject
        {
            ["operationId"] = route.Name,
            ["summary"] = route.Summary,
            ["parameters"] = new JsonArray([.. parameters]),
            ["responses"] = new JsonObject
            {
                [route.Status.ToString(CultureInfo.InvariantCulture)] = Content("Success.", route.Answer),
                ["default"] = Content("The cause of the failure.", new("application/problem+json", typeof(Problem))),
            },
        };
        if (!route.NeedsKey)
        {
            operation["security"] = new JsonArray();
        }

        if (route.Request is { } body)
        {
            operation["requestBody"] = Content("The content.", body);
        }

        return operation;
    }

    private static JsonObject QuerySchema(string name) =>
        name switch
        {
            "format" => new() { ["type"] = "string", ["enum"] = new JsonArray("csv", "parquet", "xlsx") },
            "version" or "keep" or "budget" or "skip" or "take" or "stage" => new() { ["type"] = "integer" },
            "above" or "below" => new() { ["type"] = "number" },
            "unit" or "decision" or "search" or "sort" or "as" or "input" => new() { ["type"] = "string" },
            _ => new() { ["type"] = "boolean" },
        };

    private static JsonObject Content(string description, Body body) =>
        new()
        {
            ["description"] = description,
            ["content"] = new JsonObject
            {
                [body.MediaType] = body.Type is null ? [] : new JsonObject { ["schema"] = Reference(body.Type) },
            },
        };

    private static JsonObject SettingsSchema(IEnumerable<Setting> settings, int depth) =>
        new()
        {
            ["type"] = "object",
            ["additionalProperties"] = false,
            ["properties"] = Object(
                settings.GroupBy(setting => setting.Key.Split('.')[depth]),
                group => group.Key,
                group =>
                {
                    var inner = group.Where(setting => setting.Key.Count('.') > depth).ToArray();
                    JsonObject[] forms =
                    [
                        .. group.Except(inner).Select(ValueSchema),
                        .. inner.Length > 0 ? [SettingsSchema(inner, depth + 1)] : Array.Empty<JsonObject>(),
                    ];
                    return forms is [var only] ? only : new JsonObject { ["oneOf"] = new JsonArray(forms) };
                }
            ),
        };

    private static JsonObject ValueSchema(Setting setting) =>
        setting.Type is SettingType.Numbers or SettingType.Texts
            ? new()
            {
                ["type"] = "array",
                ["items"] = new JsonObject { ["type"] = setting.Type == SettingType.Texts ? "string" : "number" },
                ["description"] = setting.Help,
            }
            : new()
            {
                ["type"] = setting.Type == SettingType.Text ? "string" : SettingValues.NameOf(setting.Type),
                ["description"] = setting.Help,
            };

    /// <summary>
    /// The exporter refers to a repeated type by a pointer from the schema's own root, which here is inside the
    /// document.
    /// </summary>
    private static JsonNode Schema(Type type)
    {
        if (type == typeof(SettingValues))
        {
            return SettingsSchema(ExperimentSettings.All, depth: 0);
        }

        var own = Json
            .Options.GetJsonSchemaAsNode(type, new() { TreatNullObliviousAsNonNullable = true })
            .ToJsonString();
        return JsonNode.Parse(
            own.Replace("\"#/", $"\"#/components/schemas/{NameOf(type)}/", StringComparison.Ordinal)
        )!;
    }

    private static string NameOf(Type type) => type == typeof(SettingValues) ? "Settings" : type.Name;

    private static JsonObject Reference(Type type) =>
        type.GetElementType() is { } item
            ? new() { ["type"] = "array", ["items"] = Reference(item) }
            : new() { ["$ref"] = $"#/components/schemas/{NameOf(type)}" };

    private static JsonObject Object<T>(IEnumerable<T> items, Func<T, string> key, Func<T, JsonNode> value) =>
        new(items.Select(item => KeyValuePair.Create(key(item), (JsonNode?)value(item))));
}
