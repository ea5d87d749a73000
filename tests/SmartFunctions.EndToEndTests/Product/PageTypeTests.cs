using System.Runtime.CompilerServices;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Inputs.Images;
using SmartFunctions.Inputs.Images.Sources;
using SmartFunctions.Inputs.Plates;
using SmartFunctions.Inputs.Settings;
using SmartFunctions.Reports;
using SmartFunctions.Workflow.Http;

namespace SmartFunctions.EndToEndTests.Product;

/// <summary>
/// Checks the pages' scripts with TypeScript, against declarations made from the records that they get.
/// </summary>
public class PageTypeTests
{
    private readonly SortedDictionary<string, string> declarations = [];

    [Fact]
    public async Task The_scripts_fit_the_types_that_the_server_sends()
    {
        Type[] drawn =
        [
            typeof(LiveData),
            typeof(ReportData),
            typeof(StudyData),
            typeof(PlateMaps),
            typeof(DecisionMap),
            typeof(SourceMap),
        ];
        foreach (var type in Routes.All.Select(route => route.Answer.Type).OfType<Type>().Concat(drawn))
        {
            RuntimeHelpers.RunModuleConstructor(type.Module.ModuleHandle);
            NameOf(type);
        }

        var folder = Directory.CreateDirectory(Repository.At("artifacts/page-types"));
        await File.WriteAllLinesAsync(Path.Join(folder.FullName, "api.d.ts"), declarations.Values);
        string[] tsc =
        [
            "--yes",
            "--package",
            "typescript@5.9.3",
            "tsc",
            "--project",
            "src/SmartFunctions.Reports/Assets",
        ];
        Assert.Equal("", (await Child.RunAsync("npx", tsc, Repository.At(""))).Succeeded());
    }

    /// <summary>The type in TypeScript. A record or an enum is declared on the way.</summary>
    private string NameOf(Type type)
    {
        if (Nullable.GetUnderlyingType(type) is { } inner)
        {
            return $"({NameOf(inner)} | null)";
        }

        var info = Json.Options.GetTypeInfo(type);
        if ((type.IsEnum || info.Kind == JsonTypeInfoKind.Object) && declarations.TryAdd(type.Name, ""))
        {
            var shape = type.IsEnum
                ? string.Join(
                    " | ",
                    Enum.GetValues(type).Cast<Enum>().Select(member => $"\"{SettingValues.NameOf(member)}\"")
                )
                : $"{{ {string.Concat(info.Properties.Where(property => property.Get is not null).Select(Member))}}}";
            declarations[type.Name] = $"type {type.Name} = {shape};";
        }

        return info.Kind switch
        {
            _ when declarations.ContainsKey(type.Name) => type.Name,
            JsonTypeInfoKind.Enumerable => $"{NameOf(info.ElementType!)}[]",
            JsonTypeInfoKind.Dictionary => $"Record<string, {NameOf(info.ElementType!)}>",
            _ when type == typeof(JsonElement) => "unknown",
            _ when type == typeof(object) => "(string | number | null)",
            _ when type == typeof(bool) => "boolean",
            _ => type.IsPrimitive ? "number" : "string",
        };
    }

    /// <summary>A property that is null is left out.</summary>
    private string Member(JsonPropertyInfo property) =>
        $"{property.Name}{(property.IsGetNullable ? "?" : "")}: {NameOf(Nullable.GetUnderlyingType(property.PropertyType) ?? property.PropertyType)}; ";
}
