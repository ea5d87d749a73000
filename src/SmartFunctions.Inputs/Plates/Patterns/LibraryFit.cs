namespace SmartFunctions.Inputs.Plates.Patterns;

/// <summary>A library plate, and those of its samples that may show what an inactive one reads.</summary>
internal sealed record LibraryPlate(Plate Plate, Well[] Samples);

/// <summary>
/// What an inactive sample would read in each well of some library plates of one format. That is the pattern that they
/// have in common, each plate's own, and the effects of single places. A sample is scored against the fit without
/// itself (Allen 1974), so that its effect stays whole and its error says how much the fit adds.
/// </summary>
internal sealed class LibraryFit
{
    /// <summary>No well is taken to set more of its own fit than this, which bounds its error.</summary>
    private const double MostLeverage = 0.8;

    private readonly PlateFormat format;
    private readonly double[] common;
    private readonly double[] commonLeverage;

    public LibraryFit(LibraryPlate[] plates, PatternRemoval removal)
    {
        format = plates[0].Plate.Format();
        var drafts = Array.ConvertAll(plates, plate => new Draft(plate, format));
        common = new double[format.Places];
        commonLeverage = new double[format.Places];
        if (drafts.Length > 1 && removal != PatternRemoval.None)
        {
            FitCommon(drafts);
        }

        foreach (var alike in drafts.GroupBy(draft => draft.Layout))
        {
            var terms = alike.First().Terms(removal, common);
            foreach (var draft in alike)
            {
                FitOwn(draft, terms);
            }
        }

        var compared = removal == PatternRemoval.None ? [] : drafts;
        var ofSamples = new WellEffects(compared.SelectMany(draft => draft.SampleScores()));
        var ofControls = new WellEffects(compared.SelectMany(draft => draft.ControlScores()));
        Surfaces = Array.ConvertAll(drafts, draft => draft.Finish(ofSamples, ofControls));

        // From the first scores to the final ones, the unit has shrunk to what the places' effects leave.
        var stretch = Robust.Median(
            drafts.Zip(Surfaces, (draft, surface) => draft.Spread / surface.Spread).Where(double.IsFinite)
        );
        double Usual(int place) =>
            Robust.Median(drafts.Select(draft => draft.Pattern[place] / draft.Spread).Where(double.IsFinite));
        var usual = Array.ConvertAll([.. Enumerable.Range(0, format.Places)], Usual);
        Pattern = new(
            format.Columns,
            [
                .. usual.Select(
                    (smooth, place) => Math.Round(stretch * (smooth + ofSamples.At(place) + ofControls.At(place)), 3)
                ),
            ]
        );
        PatternVariance =
            stretch * stretch * Robust.Median(drafts.Select(draft => draft.SquareFrom(usual)).Where(double.IsFinite));
        SharedVariance = stretch * stretch * ofSamples.Remainder;
    }

    public PlateSurface[] Surfaces { get; }

    /// <summary>A typical plate's pattern, in standard deviations.</summary>
    public PlatePattern Pattern { get; }

    /// <summary>The variance of a typical plate's pattern about that.</summary>
    public double PatternVariance { get; }

    /// <summary>The variance of the places' effects that is left in the scores.</summary>
    public double SharedVariance { get; }

    /// <summary>
    /// Fits the median score at each place, which shows a pattern that is too faint on any one plate.
    /// </summary>
    private void FitCommon(Draft[] drafts)
    {
        var byPlace = drafts
            .SelectMany(draft => draft.SampleScores())
            .GroupBy(well => well.Place)
            .OrderBy(place => place.Key)
            .ToArray();
        var controls = drafts
            .SelectMany(draft => draft.ControlScores())
            .GroupBy(well => well.Place)
            .ExceptBy(byPlace.Select(place => place.Key), place => place.Key)
            .ToArray();
        var terms = new PatternTerms(
            format,
            Array.ConvertAll(byPlace, place => place.Key),
            Array.ConvertAll(controls, place => place.Key),
            PatternRemoval.Shown,
            common: null
        );
        double[] medians = [.. byPlace.Concat(controls).Select(place => Robust.Median(place.Select(well => well.Z)))];
        var fit = new PatternFit(terms, medians, new double[medians.Length]);
        fit.Pattern().CopyTo(common, 0);
        foreach (var (at, place) in byPlace.Index().Where(place => !fit.IsFlat && !fit.IsLeftOut(place.Index)))
        {
            commonLeverage[place.Key] = fit.Leverage(at) / place.DistinctBy(well => well.Id).Count();
        }
    }

    private void FitOwn(Draft draft, PatternTerms terms)
    {
        double Score(Well well) => ((well.Value - draft.Centre) / draft.Spread) - common[format.PlaceOf(well)];
        double[] scores = [.. draft.Samples.Select(Score), .. draft.Controls.Select(Score)];
        var ofControls = Robust.Median(scores[terms.Samples..]);
        var fit = new PatternFit(terms, scores, [.. scores.Select((_, well) => well < terms.Samples ? 0 : ofControls)]);
        var own = fit.Pattern();
        var leverages = new double[terms.Samples];
        for (var well = 0; well < leverages.Length; well++)
        {
            var others = (1 - fit.Leverage(well)) * (1 - commonLeverage[format.PlaceOf(draft.Samples[well])]);
            leverages[well] = Math.Min(1 - others, MostLeverage);
        }

        draft.Take([.. common.Zip(own, (one, other) => draft.Spread * (one + other))], leverages, fit.IsLeftOut);
    }

    /// <summary>One plate's fit, as it stands.</summary>
    private sealed class Draft
    {
        private readonly Plate plate;
        private readonly PlateFormat format;
        private readonly double[] errors;

        /// <summary>What each sample's own value has added to the pattern at its place.</summary>
        private readonly double[] pulls;

        public Draft(LibraryPlate library, PlateFormat format)
        {
            (plate, Samples) = library;
            this.format = format;
            Controls =
            [
                .. plate
                    .Measured(WellRole.Negative)
                    .GroupBy(well => well.Column)
                    .Where(column => column.Count() >= PatternTerms.FewestInLine)
                    .SelectMany(column => column),
            ];
            Layout = $"{Samples.Length}: {string.Join(' ', Samples.Concat(Controls).Select(format.PlaceOf))}";
            Pattern = new double[format.Places];
            pulls = new double[format.Places];
            errors = [.. Enumerable.Repeat(1.0, format.Places)];
            (Centre, Spread) = Robust.Level(Array.ConvertAll(Samples, well => well.Value));
        }

        public Well[] Samples { get; }

        public Well[] Controls { get; }

        /// <summary>Equal for plates that are fitted at the same places.</summary>
        public string Layout { get; }

        public double Centre { get; private set; }

        public double Spread { get; private set; }

        /// <summary>In the readings' units.</summary>
        public double[] Pattern { get; private set; }

        public PatternTerms Terms(PatternRemoval removal, double[] common) =>
            new(
                format,
                Array.ConvertAll(Samples, format.PlaceOf),
                Array.ConvertAll(Controls, format.PlaceOf),
                removal,
                common
            );

        public IEnumerable<(int Place, string Id, double Z)> SampleScores() =>
            Samples.Select(well => (format.PlaceOf(well), well.Id, Residual(well) / Spread));

        /// <summary>Each against its column, under the name of a sample that replicate plates have in common.</summary>
        public IEnumerable<(int Place, string Id, double Z)> ControlScores() =>
            from well in Controls
            group well by well.Column into column
            let level = Robust.Median(column.Select(Residual))
            from well in column
            select (format.PlaceOf(well), Samples[0].Id, (Residual(well) - level) / Spread);

        public double SquareFrom(double[] usual) =>
            Samples.Select(format.PlaceOf).Average(place => Math.Pow((Pattern[place] / Spread) - usual[place], 2));

        public void Take(double[] pattern, double[] leverages, Func<int, bool> isLeftOut)
        {
            Pattern = pattern;
            Centre += Robust.Level(Array.ConvertAll(Samples, Residual)).Centre;
            foreach (var (at, well) in Samples.Index())
            {
                var place = format.PlaceOf(well);
                pulls[place] = isLeftOut(at) ? 0 : Residual(well) * leverages[at] / (1 - leverages[at]);
                errors[place] = 1 / Math.Sqrt(1 - leverages[at]);
            }

            // A pattern can take up all that coarse readings have of noise.
            Spread = SpreadOf(Residual) is > 0 and var spread ? spread : Spread;
        }

        public PlateSurface Finish(WellEffects ofSamples, WellEffects ofControls)
        {
            var whole = new double[format.Places];
            foreach (var well in plate.Wells)
            {
                var place = format.PlaceOf(well);
                var effect =
                    well.Role == WellRole.Sample ? ofSamples.At(place, well.Id) : ofControls.At(place, Samples[0].Id);
                whole[place] = Pattern[place] - pulls[place] + (Spread * effect);
            }

            var spread = SpreadOf(well => well.Value - Centre - whole[format.PlaceOf(well)]);
            return new(Centre, spread > 0 ? spread : Spread)
            {
                Pattern = new(format.Columns, whole),
                Smooth = new(format.Columns, Pattern),
                Errors = new(format.Columns, errors),
            };
        }

        private double Residual(Well well) =>
            well.Value - Centre - Pattern[format.PlaceOf(well)] + pulls[format.PlaceOf(well)];

        private double SpreadOf(Func<Well, double> residual) =>
            Robust.Level(Array.ConvertAll(Samples, well => residual(well) / errors[format.PlaceOf(well)])).Spread;
    }
}
