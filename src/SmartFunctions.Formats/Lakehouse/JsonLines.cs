using System.Text.Json;

namespace SmartFunctions.Formats.Lakehouse;

/// <summary>Reads a log that has a JSON object on each line.</summary>
internal static class JsonLines
{
    public static IEnumerable<JsonElement> Read(InputFile file)
    {
        using var text = new StreamReader(file.Size == 0 ? Stream.Null : file.Open());
        while (text.ReadLine() is { } line)
        {
            if (line.StartsWith('{'))
            {
                yield return JsonElement.Parse(line);
            }
        }
    }
}
