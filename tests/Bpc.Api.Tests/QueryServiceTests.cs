namespace Bpc.Api.Tests;

public sealed class QueryServiceTests(SharedServer server) : ApiTest(server)
{
    [Fact]
    public async Task EveryQueryGivesThePlanesClosedForm()
    {
        OutputResult output = (await Fit()).Outputs[0];
        Assert.Equal(3, output.Mean.Mean, 1e-6);
        Assert.Equal(5 / 3.0, output.Variance.Mean, 1e-4);

        PredictResponse slopes = await Client
            .PredictInParts(
                new PredictRequest
                {
                    Name = Name,
                    Gradient = true,
                    OmitQuantiles = true,
                },
                NumericTable.FromMessage(Plane.Points(0.3, 0.1))
            )
            .SingleAsync();
        Assert.Equal(2, slopes.Predictions.Values[slopes.Predictions.Columns.IndexOf("dy/dx1_mean")], 1e-6);

        (NumericTable predicted, _) = await Client.Predict(
            Name,
            NumericTable.FromMessage(Plane.Points(0.3, 0.1)),
            noise: true
        );
        Table covariance = (
            await Client.GetCovariance(
                new()
                {
                    Name = Name,
                    Points = Plane.Points(0.3, 0.1, -1, 1),
                    Noise = true,
                }
            )
        ).Covariance;
        Assert.Equal(predicted[0, 1], Math.Sqrt(covariance.Values[0]), 1e-12);
        Assert.All((
                await Client.DrawFunctions(
                    new()
                    {
                        Name = Name,
                        Points = Plane.Points(0.3, 0.1),
                        Count = 5,
                    }
                )
            ).Values.Values, value => Assert.Equal(3.7, value, 0.01));

        GetSobolResponse sobol = await Client.GetSobol(
            new()
            {
                Name = Name,
                Groups = { new InputGroup { Inputs = { "x2" } } },
                ByDegree = { "x1" },
            }
        );
        Assert.Equal(0.2, sobol.Groups[0].Total.Mean, 1e-4);
        Assert.Equal(0.8, sobol.Degrees.Single(part => part.Degree == 1).Share.Mean, 1e-4);
        Assert.Equal(
            5 / 3.0,
            (await Client.GetVarianceDistribution(new() { Name = Name, Quantiles = { 0.5 } })).Quantiles[0].Value,
            1e-4
        );

        // 2 x1 + x2 > 2 is a triangle that covers a sixteenth of the square.
        Assert.Equal(
            1 / 16.0,
            (await Client.GetOutputDistribution(new() { Name = Name, Thresholds = { 5 } }))
                .Exceedance[0]
                .Probability
                .Mean,
            0.004
        );
    }

    [Theory]
    [InlineData("gaussian")]
    [InlineData("ridge")]
    [InlineData("horseshoe")]
    [InlineData("coregional")]
    [InlineData("adaptive")]
    public async Task ExactConditionsHoldUnderEveryPrior(string prior)
    {
        OutputResult output = (
            await Fit(
                $$$"""
                'prior': {'{{{prior}}}': {}}, 'outputs': [{'name': 'y', 'data': 'DATA'}], 'sampler': {'chains': 2, 'warmup': 50, 'draws': 50},
                'conditions': [
                  {'mean': {}, 'value': 3.25},
                  {'point': {'at': {'x1': 1, 'x2': 0}}, 'value': 5.5, 'mode': 'observe'},
                  {'weights': {'terms': [{'degrees': {'x2': 2}, 'weight': 2}]}, 'value': 0.5}]
                """,
                rows: 4
            )
        ).Outputs[0];
        Assert.Equal(3.25, output.Mean.Mean, 1e-6);
        Assert.Equal(0.25, output.Coefficients[^1].Value.Q05, 1e-6);
        Assert.Equal(
            5.5,
            (await Client.Predict(Name, NumericTable.FromMessage(Plane.Points(1, 0)))).Predictions[0, 0],
            1e-6
        );
    }

    [Fact]
    public async Task AStoredModelIsAPriorOnlyForTheSameInputs()
    {
        await Client.Fit($"{Name} cheap", await Spec());
        string borrowed =
            $"'basis': {{'total_order': {{'degree': 3}}}}, 'prior': {{'gaussian': {{'sd': 1, 'mean_from': {{'model': '{Name} cheap'}}}}}}";
        Assert.Equal(3, (await Fit(borrowed, rows: 2)).Outputs[0].Mean.Mean, 1e-5);
        Assert.Contains(
            "x1",
            (
                await Refused(
                    StatusCode.InvalidArgument,
                    Fit($"{borrowed}, 'inputs': [{{'name': 'x*', 'normal': {{'mean': 0, 'sd': 1}}}}]")
                )
            ).Message
        );
    }

    [Fact]
    public async Task ModelsOfTheSameRowsAreRanked()
    {
        await Client.Fit(
            $"{Name} flat",
            await Spec($"{Plane.Exact}, 'basis': {{'explicit': {{'terms': [{{'degrees': {{'x2': 1}}}}]}}}}")
        );
        await Fit();
        Assert.Equal(
            [Name, $"{Name} flat"],
            (await Client.CompareModels([$"{Name} flat", Name])).Ranks.Select(rank => rank.Name)
        );
        await Fit(rows: 10);
        await Refused(StatusCode.InvalidArgument, Client.CompareModels([$"{Name} flat", Name]));
    }

    [Fact]
    public async Task TablesPredictionsAndDrawsPassFourMebibytes()
    {
        NumericTable rows = Plane.Table(200_000);
        await Client.Fit(Name, Plane.Spec(await Client.Upload(rows)));
        NumericTable predicted = (await Client.Predict(Name, rows)).Predictions;
        Assert.InRange(Enumerable.Range(0, rows.Rows).Max(row => Math.Abs(predicted[row, 0] - rows[row, 2])), 0, 1e-6);

        await Fit($"{Plane.Exact}, 'basis': {{'total_order': {{'degree': 16}}}}");
        Assert.InRange(
            (await Client.ReadDraws(Name).ToListAsync()).Sum(message => message.Values.Count * sizeof(double)),
            4 << 20,
            int.MaxValue
        );
    }
}
