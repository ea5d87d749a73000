// A collector that follows an experiment's manifest over HTTP. Replace Measure with your instrument.
// Usage: export SMART_API_KEY=$(cat .smart/api-key), or a collector's key from 'smart key create'. Then:
//        dotnet run --project samples/csharp -- http://127.0.0.1:7071/api/experiments/NAME
using System.Globalization;
using System.Net;
using System.Net.Http.Json;

var url = args[0];
var random = new Random(1);
using var http = new HttpClient();
if (Environment.GetEnvironmentVariable("SMART_API_KEY") is { } key)
{
    http.DefaultRequestHeaders.Add("x-functions-key", key);
}

if ((await http.GetAsync(url)).StatusCode == HttpStatusCode.Unauthorized)
{
    Console.Error.WriteLine(
        "The server needs its key. Set SMART_API_KEY to the content of api-key in its data folder."
    );
    return 2;
}

for (var manifest = await ManifestAsync(); ; manifest = await ManifestAsync())
{
    if (manifest.State != "collecting")
    {
        Console.WriteLine($"{manifest.State}: {manifest.Counts.Signal} signals");
        return 0;
    }

    // Stage 1 defines the units. After that, the experiment says which to measure.
    int[] units =
        manifest.Stage == 1
            ? [.. Enumerable.Range(0, 2000)]
            :
            [
                .. (await http.GetStringAsync($"{url}/active"))
                    .Split('\n', StringSplitOptions.RemoveEmptyEntries)
                    .Skip(1)
                    .Select(line => int.Parse(line.Split(',')[0], CultureInfo.InvariantCulture)),
            ];
    if (await SendAsync(manifest.Stage, units) is { } problem)
    {
        Console.Error.WriteLine(problem);
        return 1;
    }
}

async Task<Manifest> ManifestAsync() => (await http.GetFromJsonAsync<Manifest>(url))!;

// Returns why the stage has not closed on these measurements, or null once it has.
async Task<string?> SendAsync(int stage, int[] units)
{
    // A name of its own, and a request that lists it, set aside whatever an earlier run has left.
    var name = $"{Guid.NewGuid()}.csv";
    using var rows = new StringContent(
        "unit,value\n" + string.Concat(units.Select(unit => FormattableString.Invariant($"{unit},{Measure(unit)}\n")))
    );
    var batch = new { files = (string[])[name], rows = units.Length };
    var answer = await http.PutAsync($"{url}/stages/{stage}/parts/{name}", rows);
    answer = answer.IsSuccessStatusCode ? await http.PostAsJsonAsync($"{url}/stages/{stage}/close", batch) : answer;
    for (; answer.StatusCode == HttpStatusCode.Accepted; await Task.Delay(500))
    {
        var manifest = await ManifestAsync();
        if (manifest.ClosedStages >= stage || manifest.State != "collecting")
        {
            // Asking again gives 200 if the stage has closed on this batch, and 409 if not.
            answer = await http.PostAsJsonAsync($"{url}/stages/{stage}/close", batch);
        }
        else if (manifest.Status.Obstacle(name) is { } obstacle)
        {
            return obstacle;
        }
    }

    return answer.IsSuccessStatusCode ? null : await answer.Content.ReadAsStringAsync();
}

// One unit in twenty reads four standard deviations high.
double Measure(int unit) =>
    (unit % 20 == 0 ? 4 : 0)
    + (Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * double.CosPi(2 * random.NextDouble()));

internal sealed record Manifest(string State, int Stage, int ClosedStages, Counts Counts, Status Status);

internal sealed record Counts(long Signal);

internal sealed record Status(Note[] Refused, Note[] Ignored, string? Held)
{
    public string? Obstacle(string file) =>
        Held ?? Refused.Concat(Ignored).FirstOrDefault(note => Path.GetFileName(note.File) == file)?.Reason;
}

internal sealed record Note(string File, string Reason);
