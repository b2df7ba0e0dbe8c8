namespace Bpc.Numerics.Tests;

public sealed class InstructionSetTests
{
    /// <summary>No intrinsics at all, and the 128-bit path that Arm takes.</summary>
    [Theory]
    [InlineData("DOTNET_EnableHWIntrinsic")]
    [InlineData("DOTNET_EnableAVX")]
    public void KernelsAgreeWithInstructionsSwitchedOff(string setting)
    {
        Outcome run = new Tool(
            Repository.Built("Bpc.Numerics.Tests", "Bpc.Numerics.Tests"),
            ["-class", typeof(KernelTests).FullName!],
            environment: [new(setting, "0")]
        ).Finish();
        Assert.Matches(@"Total: [1-9]\d*, Errors: 0, Failed: 0", run.Succeeded().Output);
    }
}
