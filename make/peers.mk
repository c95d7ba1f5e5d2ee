# The tests and the benchmarks that need programs from conda-forge: OpenModelica, FMPy, OSQP and CasADi's Ipopt.

PEERS := build/peers
# OpenModelica finds its C compiler only in the activated environment.
WITH_PEERS := micromamba run --prefix "$(CURDIR)/$(PEERS)"
MODELICA := build/modelica
PLANT := build/closed-loop/Heater.fmu

WITH_OSQP := NOISYSQP_OSQP="$(CURDIR)/$(PEERS)/lib/libosqp.so" PYTHONPATH=build/python OMP_NUM_THREADS=1

.PHONY: closed-loop modelica test-peers test-osqp benchmark-fmu benchmark-sparse

$(PEERS)/ready: make/peers.mk
	@command -v micromamba >/dev/null || { echo "This needs micromamba on the PATH, to install programs from conda-forge." >&2; exit 1; }
	rm -rf $(PEERS)
	micromamba create -y -p "$(CURDIR)/$(PEERS)" -c conda-forge --override-channels --quiet \
	    omcompiler fmpy-base "libosqp=1.0" casadi scipy msgpack-python
	@touch $@

# omc ends with code 0 even when it fails.
$(MODELICA)/Loop.fmu: hosts/modelica/Loop.mo hosts/modelica/build.mos
$(PLANT): hosts/fmu/Heater.mo hosts/fmu/build.mos
$(MODELICA)/Loop.fmu $(PLANT): $(PEERS)/ready
	rm -f $@
	install -D -m 644 -t $(@D) $(filter hosts/%,$^)
	cd $(@D) && $(WITH_PEERS) omc build.mos
	test -f $@

$(MODELICA)/loop.toml: hosts/modelica/loop.toml
	install -D -m 644 $< $@

modelica: $(MODELICA)/Loop.fmu $(MODELICA)/loop.toml

test-osqp: solution $(PEERS)/ready
	for suite in tests/Runtime tests/Experiments; do \
	    $(WITH_OSQP) dotnet test $$suite --configuration Release --no-build --filter TestCategory=Osqp || exit; \
	done

closed-loop: cli fmu $(PLANT)
	$(CLI) export-fmu hosts/fmu/heater.toml --settle 20 --window 20 --output $(dir $(PLANT))Tuner.fmu
	$(PEERS)/bin/python hosts/fmu/closed_loop.py $(dir $(PLANT))Tuner.fmu $(PLANT)

test-peers: all modelica $(PLANT) test-osqp test-arm64
	$(WITH_OSQP) $(PEERS)/bin/python -m unittest discover --start-directory tests/Peers --pattern 'peer_*.py' --verbose

benchmark-sparse: python $(PEERS)/ready
	$(WITH_OSQP) $(PEERS)/bin/python benchmarks/sparse/against_ipopt.py

benchmark-fmu: cli modelica
	$(PEERS)/bin/python benchmarks/fmu/against_fmpy.py $(CLI) $(MODELICA)/loop.toml
