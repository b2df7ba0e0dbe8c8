using Bpc.Core.Bases;
using Bpc.Core.Posteriors;

namespace Bpc.Core.Priors;

/// <summary>A normal distribution over one output's coefficients, in the basis's order of terms.</summary>
public sealed class GaussianBelief
{
    /// <summary>The most terms that may have a full covariance.</summary>
    public const int CovarianceLimit = 2000;

    private GaussianBelief(IEnumerable<double> mean, IEnumerable<double> sds, Matrix? root)
    {
        Mean = [.. mean.Select(value => Require.Finite(value, "each mean"))];
        Sds = [.. sds.Select(sd => Require.NotNegative(sd, "each sd"))];
        Root = root;
        Require.That(
            Mean.Length == Sds.Length,
            $"there are {Mean.Length} means and {Sds.Length} sds; give one for each term"
        );
    }

    internal double[] Mean { get; }

    internal double[] Sds { get; }

    /// <summary>Σ = root rootᵀ; null where Σ is diagonal.</summary>
    internal Matrix? Root { get; }

    /// <summary>α ~ N(0, sd² I).</summary>
    public static GaussianBelief Isotropic(PolynomialBasis basis, double sd) =>
        WithSds(new double[basis.Count], Enumerable.Repeat(sd, basis.Count));

    public static GaussianBelief WithSds(IEnumerable<double> mean, IEnumerable<double> sds) => new(mean, sds, null);

    public static GaussianBelief WithCovariance(IEnumerable<double> mean, Matrix covariance)
    {
        RequireDense(covariance.Rows);
        Matrix root = (covariance.Rows == covariance.Columns ? Semidefinite.Root(covariance) : null)
            ?? throw new InvalidModelException("the covariance must be square, symmetric and positive semidefinite");
        return new GaussianBelief(mean, Enumerable.Range(0, root.Rows).Select(j => Math.Sqrt(covariance[j, j])), root);
    }

    /// <summary>The least-squares coefficients of a table, such as runs of a cheaper model.</summary>
    public static double[] LeastSquares(PolynomialBasis basis, Observations data)
    {
        const string Remedy =
            "lower the degree, or fit that table as a model of its own and take the mean from the model";
        Require.That(
            data.Rows >= basis.Count,
            $"{data.Rows} rows cannot fix {basis.Count} terms by least squares; {Remedy}"
        );
        var rows = new ReducedRows(basis, data, CoefficientMap.Identity(basis.Count), probes: 0);
        for (int j = 0; j < basis.Count; j++)
        {
            if (
                !(
                    Math.Abs(rows.Design[j, j])
                    > 1e-9 * Math.Sqrt(Math.Max(data.Rows, Vectors.SumOfSquares(rows.Design.Row(j))))
                )
            )
            {
                throw new InvalidModelException(
                    $"the rows do not determine the term {basis.Label(basis.Terms[j])}; {Remedy}"
                );
            }
        }

        Triangular.SolveTransposed(rows.Design, rows.Targets);
        return [.. rows.Targets];
    }

    /// <summary>Another posterior's mean coefficients, matched by multi-index. Terms that it lacks get zero.</summary>
    public static double[] MeanOf(Posterior source, int output, PolynomialBasis basis) =>
        [.. Match(source.Model.Basis, basis).Select(j => j < 0 ? 0 : source.MeanCoefficients(output)[j])];

    /// <summary>
    /// Another posterior's covariance, matched by multi-index. Terms that it lacks keep the given sds.
    /// </summary>
    public static Matrix CovarianceOf(
        Posterior source,
        int output,
        PolynomialBasis basis,
        IReadOnlyList<double> otherSds
    )
    {
        RequireDense(basis.Count);
        int[] matches = Match(source.Model.Basis, basis);
        var selection = new Matrix(basis.Count, source.Model.Basis.Count);
        Matrix covariance = Matrix.Diagonal([.. otherSds.Select((sd, j) => matches[j] < 0 ? sd * sd : 0)]);
        foreach (int j in Enumerable.Range(0, basis.Count).Where(j => matches[j] >= 0))
        {
            selection[j, matches[j]] = 1;
        }

        Matrix spread = source.Spread(output, selection);
        Products.Add(1, spread, spread.Transposed, covariance);
        return covariance;
    }

    private static void RequireDense(int terms) =>
        Require.That(
            terms <= CovarianceLimit,
            $"a full covariance may have at most {CovarianceLimit:N0} terms; give sds instead"
        );

    private static int[] Match(PolynomialBasis source, PolynomialBasis basis)
    {
        List<string> names = [.. source.Inputs.Select(input => input.Name)];
        int[] positions = [.. basis.Inputs.Select(input => names.IndexOf(input.Name))];
        Require.That(
            positions.Any(position => position >= 0),
            $"that model has none of these inputs; its own are {string.Join(", ", names)}"
        );
        for (int i = 0; i < positions.Length; i++)
        {
            Require.That(
                positions[i] < 0 || source.Inputs[positions[i]] == basis.Inputs[i],
                $"{basis.Inputs[i].Name} has another distribution in that model, so its coefficients mean something "
                    + "else; declare the same distribution in both"
            );
        }

        return
        [
            .. basis.Terms.Select(term =>
                term.Factors.Any(factor => positions[factor.Input] < 0)
                    ? -1
                    : source.IndexOf(
                        new Term(term.Factors.Select(factor => factor with { Input = positions[factor.Input] }))
                    )
            ),
        ];
    }
}
