using System.Data.Common;
using System.Globalization;

namespace Bpc.Storage;

/// <summary>
/// Runs interpolated SQL. Every interpolated value becomes a parameter, so users' text is never code.
/// </summary>
internal readonly record struct Sql(DbConnection Connection, DbTransaction? Transaction)
{
    /// <summary>Returns the number of rows changed.</summary>
    public async Task<int> Execute(FormattableString statement)
    {
        await using DbCommand command = Command(statement);
        return await command.ExecuteNonQueryAsync();
    }

    public async Task<List<T>> Query<T>(FormattableString statement, Func<DbDataReader, T> read)
    {
        await using DbCommand command = Command(statement);
        await using DbDataReader reader = await command.ExecuteReaderAsync();
        List<T> rows = [];
        while (await reader.ReadAsync())
        {
            rows.Add(read(reader));
        }

        return rows;
    }

    public async Task<T?> First<T>(FormattableString statement, Func<DbDataReader, T> read) =>
        (await Query(statement, read)).FirstOrDefault();

    private DbCommand Command(FormattableString statement)
    {
        DbCommand command = Connection.CreateCommand();
        command.Transaction = Transaction;
        command.CommandText = Text(command, statement);
        return command;
    }

    /// <summary>What stands for a value in the statement. It adds the parameters that it names.</summary>
    private static string Text(DbCommand command, object? value) =>
        value switch
        {
            null => "NULL",
            Code code => code.Text,
            // Our own constants are written out, which lets the planner use their indexes.
            Enum constant => constant.ToString("D"),
            FormattableString clause => string.Format(
                CultureInfo.InvariantCulture,
                clause.Format,
                [.. clause.GetArguments().Select(object (argument) => Text(command, argument))]
            ),
            _ => AddParameter(command, value),
        };

    private static string AddParameter(DbCommand command, object value)
    {
        DbParameter parameter = command.CreateParameter();
        (parameter.ParameterName, parameter.Value) = ($"@p{command.Parameters.Count}", value);
        command.Parameters.Add(parameter);
        return parameter.ParameterName;
    }

    /// <summary>A piece of our own SQL, inserted as it is.</summary>
    public sealed record Code(string Text);
}

internal static class RowReading
{
    public static byte[]? Bytes(this DbDataReader row, int column) =>
        row.IsDBNull(column) ? null : row.GetFieldValue<byte[]>(column);

    public static string? Text(this DbDataReader row, int column) =>
        row.IsDBNull(column) ? null : row.GetString(column);
}
