# The tests and the benchmark that need programs from conda-forge: OpenModelica and FMPy.

PEERS := build/peers
# OpenModelica finds its C compiler only in the activated environment.
WITH_PEERS := micromamba run --prefix "$(CURDIR)/$(PEERS)"
MODELICA := build/modelica

.PHONY: modelica test-peers benchmark-fmu

$(PEERS)/ready:
	@command -v micromamba >/dev/null || { echo "This needs micromamba on the PATH, to install OpenModelica and FMPy." >&2; exit 1; }
	rm -rf $(PEERS)
	micromamba create -y -p "$(CURDIR)/$(PEERS)" -c conda-forge --override-channels --quiet omcompiler fmpy-base
	@touch $@

# omc ends with code 0 even when it fails.
$(MODELICA)/Loop.fmu: hosts/modelica/Loop.mo hosts/modelica/build.mos $(PEERS)/ready
	rm -f $@
	install -D -m 644 -t $(@D) hosts/modelica/Loop.mo hosts/modelica/build.mos
	cd $(@D) && $(WITH_PEERS) omc build.mos
	test -f $@

$(MODELICA)/loop.toml: hosts/modelica/loop.toml
	install -D -m 644 $< $@

modelica: $(MODELICA)/Loop.fmu $(MODELICA)/loop.toml

test-peers: cli modelica
	$(PEERS)/bin/python -m unittest discover --start-directory tests/Peers --pattern 'peer_*.py' --verbose

benchmark-fmu: cli modelica
	$(PEERS)/bin/python benchmarks/fmu/against_fmpy.py $(CLI) $(MODELICA)/loop.toml
