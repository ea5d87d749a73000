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

for (var sent = 0; ; await Task.Delay(500))
{
    var manifest = (await http.GetFromJsonAsync<Manifest>(url))!;
    if (manifest.State != "collecting" || manifest.Status.Refused.Length > 0)
    {
        Console.WriteLine(
            manifest.Status.Refused.FirstOrDefault()?.Reason ?? $"{manifest.State}: {manifest.Counts.Signal} signals"
        );
        return manifest.State == "collecting" ? 1 : 0;
    }

    if (manifest.Stage > sent)
    {
        // Stage 1 defines the units. After that, the experiment says which to measure.
        var units =
            manifest.Stage == 1
                ? Enumerable.Range(0, 2000)
                : (await http.GetStringAsync($"{url}/active"))
                    .Split('\n', StringSplitOptions.RemoveEmptyEntries)
                    .Skip(1)
                    .Select(line => int.Parse(line, CultureInfo.InvariantCulture));
        using var rows = new StringContent(
            "unit,value\n"
                + string.Concat(units.Select(unit => FormattableString.Invariant($"{unit},{Measure(unit)}\n")))
        );
        (await http.PutAsync($"{url}/stages/{manifest.Stage}/parts/values.csv", rows)).EnsureSuccessStatusCode();
        (await http.PostAsync($"{url}/stages/{manifest.Stage}/close", null)).EnsureSuccessStatusCode();
        sent = manifest.Stage;
    }
}

// One unit in twenty reads four standard deviations high.
double Measure(int unit) =>
    (unit % 20 == 0 ? 4 : 0)
    + (Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * double.CosPi(2 * random.NextDouble()));

internal sealed record Manifest(string State, int Stage, Counts Counts, Status Status);

internal sealed record Counts(long Signal);

internal sealed record Status(Refusal[] Refused);

internal sealed record Refusal(string Reason);
