// Unwinding through destructors, virtual calls, containers and streams.
#include <algorithm>
#include <iostream>
#include <map>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

struct Noisy {
    std::string name;
    ~Noisy() { std::cout << "dropped " << name << '\n'; }
};

struct Term {
    virtual ~Term() = default;
    virtual double value() const = 0;
};

struct Number : Term {
    double number;
    explicit Number(double number) : number(number) {}
    double value() const override { return number; }
};

struct Inverse : Term {
    std::unique_ptr<Term> inner;
    explicit Inverse(std::unique_ptr<Term> inner) : inner(std::move(inner)) {}
    double value() const override {
        Noisy guard{"inverse"};
        double divisor = inner->value();
        if (divisor == 0) throw std::domain_error("zero has no inverse");
        return 1 / divisor;
    }
};

static Noisy global{"global"};

int main() {
    std::map<std::string, double> results;
    std::vector<double> values;
    double sum = 0.125;  // lives in a register that unwinding must restore
    for (int n = -2; n < 3; n++) {
        Inverse term(std::make_unique<Inverse>(std::make_unique<Number>(n / 3.0)));
        try {
            values.push_back(term.value());
            results["term " + std::to_string(n)] = sum += values.back() * n;
        } catch (const std::logic_error &error) {
            std::cout << "caught " << error.what() << " at " << sum << '\n';
        }
    }
    std::sort(values.begin(), values.end(), std::greater<>());
    for (const auto &[name, result] : results) std::cout << name << ": " << result << '\n';
    try {
        try {
            std::cout << values.at(0) << ' ' << values.at(9);
        } catch (...) {
            Noisy guard{"handler"};
            throw;
        }
    } catch (const std::out_of_range &) {
        std::cout << "out of range" << std::endl;
    }
    return 0;
}
