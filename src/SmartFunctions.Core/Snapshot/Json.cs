using System.Collections.Concurrent;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace SmartFunctions.Core.Snapshot;

/// <summary>Writes an enum's members in kebab case.</summary>
internal sealed class KebabCase<T>() : JsonStringEnumConverter<T>(JsonNamingPolicy.KebabCaseLower)
    where T : struct, Enum;

/// <summary>
/// How records are stored and served as JSON. The code for that is generated: each project lists its types in a
/// <see cref="JsonSerializerContext"/>, which it adds here as it is loaded.
/// </summary>
internal static class Json
{
    private static readonly Contexts Known = new();

    public static JsonSerializerOptions Options { get; } =
        new()
        {
            PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
            DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
            RespectNullableAnnotations = true,
            TypeInfoResolver = Known,
            Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,

            // An attribute on a public enum would change its users' JSON too.
            Converters =
            {
                new KebabCase<Decision>(),
                new KebabCase<Direction>(),
                new KebabCase<Method>(),
                new KebabCase<Noise>(),
                new KebabCase<Trend>(),
            },
        };

    public static void Add(JsonSerializerContext context) => Known.Enqueue(context);

    public static JsonTypeInfo<T> TypeOf<T>(JsonSerializerOptions? options = null) =>
        (JsonTypeInfo<T>)(options ?? Options).GetTypeInfo(typeof(T));

    public static JsonElement ToElement<T>(T value) => JsonSerializer.SerializeToElement(value, TypeOf<T>());

    public static byte[] Write<T>(T value, bool indented = false)
    {
        using var bytes = new MemoryStream();
        using (
            var writer = new Utf8JsonWriter(
                bytes,
                new JsonWriterOptions
                {
                    Indented = indented,
                    NewLine = "\n",
                    Encoder = Options.Encoder,
                }
            )
        )
        {
            JsonSerializer.Serialize(writer, value, TypeOf<T>());
        }

        bytes.WriteByte((byte)'\n');
        return bytes.ToArray();
    }

    public static T Read<T>(ReadOnlyMemory<byte> bytes, string file)
    {
        try
        {
            return JsonSerializer.Deserialize(bytes.Span, TypeOf<T>()) ?? throw new JsonException("It holds null.");
        }
        catch (JsonException error)
        {
            throw new InvalidDataException($"{file} is damaged: {error.Message}", error);
        }
    }

    private sealed class Contexts : ConcurrentQueue<IJsonTypeInfoResolver>, IJsonTypeInfoResolver
    {
        public JsonTypeInfo? GetTypeInfo(Type type, JsonSerializerOptions options) =>
            this.Select(context => context.GetTypeInfo(type, options)).FirstOrDefault(found => found is not null);
    }
}
