using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace SmartFunctions.Core.Snapshot;

/// <summary>How records are stored and served as JSON.</summary>
internal static class Json
{
    public static JsonSerializerOptions Options { get; } =
        new()
        {
            PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
            DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
            RespectNullableAnnotations = true,
            TypeInfoResolver = new DefaultJsonTypeInfoResolver(),
            Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
            Converters = { new JsonStringEnumConverter(JsonNamingPolicy.KebabCaseLower) },
        };

    public static JsonSerializerOptions Indented { get; } = new(Options) { WriteIndented = true, NewLine = "\n" };

    /// <summary>
    /// How a reader's memory is stored in <c>input.json</c>: every name starts with a capital, and enums are numbers.
    /// A field of images is stored both this way and, beside its sources, in the usual one.
    /// </summary>
    public static JsonSerializerOptions Capitalised { get; } =
        new() { TypeInfoResolver = new DefaultJsonTypeInfoResolver().WithAddedModifier(Capitalise) };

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
            JsonSerializer.Serialize(writer, value, Options);
        }

        bytes.WriteByte((byte)'\n');
        return bytes.ToArray();
    }

    public static T Read<T>(ReadOnlyMemory<byte> bytes, string file)
    {
        try
        {
            return JsonSerializer.Deserialize<T>(bytes.Span, Options) ?? throw new JsonException("It holds null.");
        }
        catch (JsonException error)
        {
            throw new InvalidDataException($"{file} is damaged: {error.Message}", error);
        }
    }

    private static void Capitalise(JsonTypeInfo type)
    {
        foreach (var property in type.Properties)
        {
            property.Name = char.ToUpperInvariant(property.Name[0]) + property.Name[1..];
        }
    }
}
