using System.Globalization;
using Google.Protobuf.Reflection;
using MathNet.Numerics.Statistics;

namespace Bpc.Models.Studies;

/// <summary>Gathers a study's rows into groups, keeping only the few figures that it needs of each.</summary>
internal sealed class StudySummary
{
    private const int MostDatasetGroups = 12;

    private static readonly string[] Axes = ["dataset", "output", "prior", "basis", "variant", "train_size"];
    private static readonly FieldDescriptor[] Figures =
    [
        .. StudyGroup.Descriptor.Fields.InDeclarationOrder().Where(field => field.FieldType == FieldType.Message),
    ];

    private readonly OrderedDictionary<string, (StudyGroup Group, List<double>[] Values)> _groups = [];
    private readonly Dictionary<string, int> _failures = [];
    private readonly string[] _groupBy;

    public StudySummary(StudySpec study, IReadOnlyList<string> groupBy)
    {
        int outputs = study
            .Variants.Select(variant => variant.Spec?.Outputs.Count ?? 0)
            .Append(study.Base?.Outputs.Count ?? 0)
            .Append(study.Outputs.Count)
            .Max();
        int[] values =
        [
            study.Datasets.Count > MostDatasetGroups ? 0 : study.Datasets.Count,
            outputs,
            study.Priors.Count,
            study.Bases.Count,
            study.Variants.Count,
            study.TrainSizes.Count,
        ];
        _groupBy =
            groupBy.Count > 0
                ? [.. groupBy.Distinct().Select(axis => Axes[Names.Find(axis, Axes, "axis", "group_by")])]
                : [.. Axes.Where((_, i) => values[i] > 1)];
    }

    public void Add(StudyRow row)
    {
        string[] labels =
        [
            .. _groupBy.Select(axis =>
                Convert.ToString(StudyRow.Descriptor.Fields[axis].Accessor.GetValue(row), CultureInfo.InvariantCulture)!
            ),
        ];
        string key = string.Join('\n', labels);
        if (!_groups.TryGetValue(key, out (StudyGroup Group, List<double>[] Values) entry))
        {
            _groups[key] = entry = (
                new StudyGroup { Labels = { labels } },
                [.. Figures.Select(_ => new List<double>())]
            );
        }

        entry.Group.Rows++;
        entry.Group.NotConverged += row is { HasConverged: true, Converged: false } ? 1 : 0;
        if (row.HasError)
        {
            entry.Group.Failed++;
            _failures[row.Error] = _failures.GetValueOrDefault(row.Error) + 1;
        }

        foreach ((FieldDescriptor figure, List<double> values) in Figures.Zip(entry.Values))
        {
            IFieldAccessor source = StudyRow.Descriptor.Fields[figure.Name].Accessor;
            values.AddRange(source.HasValue(row) ? [(double)source.GetValue(row)] : []);
        }
    }

    public SummarizeStudyResponse Finish(StudyStatus status)
    {
        foreach ((StudyGroup group, List<double>[] all) in _groups.Values)
        {
            foreach (
                (FieldDescriptor figure, List<double> values) in Figures.Zip(all).Where(pair => pair.Second.Count > 0)
            )
            {
                double At(double p) => values.QuantileCustom(p, QuantileDefinition.R7);
                figure.Accessor.SetValue(
                    group,
                    new Quartiles
                    {
                        Min = At(0),
                        Q25 = At(0.25),
                        Median = At(0.5),
                        Q75 = At(0.75),
                        Max = At(1),
                    }
                );
            }
        }

        int unconverged = _groups.Values.Sum(entry => entry.Group.NotConverged);
        return new SummarizeStudyResponse
        {
            Status = status,
            GroupBy = { _groupBy },
            Groups = { _groups.Values.Select(entry => entry.Group) },
            Warnings =
            {
                _failures
                    .OrderByDescending(failure => failure.Value)
                    .Take(5)
                    .Select(failure => $"{failure.Value:N0} failed: {failure.Key}"),
                unconverged == 0
                    ? []
                    : [$"NOT CONVERGED: {unconverged:N0} rows; the results' column converged says which."],
            },
        };
    }
}
