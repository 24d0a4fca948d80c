kernel: hello
memory: 4 MiB
start: { output: "hello\n" }
signs: [{ output: "[retry]" }, { symbol: panic }]
ignore: ["[retry]"]
