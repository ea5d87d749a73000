using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;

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
            Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
            Converters = { new JsonStringEnumConverter(JsonNamingPolicy.KebabCaseLower) },
        };

    public static JsonSerializerOptions Indented { get; } = new(Options) { WriteIndented = true, NewLine = "\n" };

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
}
