# The whole solution, built once with the analyzers, for the NUnit suites and the linters.

.PHONY: solution test-dotnet lint-dotnet
TEST_TARGETS += test-dotnet
LINT_TARGETS += lint-dotnet

solution:
	dotnet build Embedded.sln --configuration Release --verbosity quiet

# The category Osqp is part of test-peers.
test-dotnet: solution
	dotnet test Embedded.sln --configuration Release --no-build --filter 'TestCategory!=Osqp' | tee build/nunit.log
	@awk -F '[:,] *' '/^(Passed|Failed)! / { failed += $$2; passed += $$4; skipped += $$6 } \
	    END { printf "NUnit: %d passed, %d failed, %d skipped\n", passed, failed, skipped; exit !passed }' build/nunit.log

# The build has run the analyzers.
lint-dotnet: solution
	dotnet format whitespace --folder --exclude build --verify-no-changes
